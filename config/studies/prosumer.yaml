# A village with PV and wind that sizes a battery, a hydrogen chain and its export connection.
# The technologies, tariffs and cases come from Allansson (2022), sections 4.1 and 5.2 and appendices C and D.
# The paper's time series are confidential. Every series here is a stand-in, so the results are not the paper's.
name: prosumer
description: A village with batteries and hydrogen (Allansson 2022), on stand-in weather, load and prices
currency: SEK
power_unit: kW                  # so energy is in kWh, and prices are per kWh
seed: 1                         # the same seed gives the same sampled years
time: {step: 1, timezone: Europe/Stockholm}   # hours per step; 3 solves faster
economics: {discount_rate: 0}   # so a year costs capex x (1 / lifetime + fixed_om)

series:
  # The German weather service's reference year for Rostock, on the Baltic coast, stands in for Gotland.
  weather: {source: dwd_try, region: 2}

  # Modelled loads with assumed energies. With them, the village meets about 48% of its demand for electricity
  # and hydrogen without storage, as in the paper. For your own meter: {file: meter.csv, unit: kW}
  households: {source: bdew, profile: h0, annual_energy: 2200000}   # 200 homes with electric heating
  rooftops: {source: rooftop_pv, weather: weather, size: 600}       # 3 kW on each, as negative load
  farm: {source: bdew, profile: l0, annual_energy: 600000}
  treatment_plant: {source: bdew, profile: g3, annual_energy: 300000}

  # 38 t of hydrogen a year at 33.6 kWh/kg, of which 26% is for heating, by month as in the paper's table 3.
  # The vehicles' months are assumed; the paper says only that they peak at seeding and in October.
  vehicles:
    source: schedule
    annual_energy: 944832
    monthly_shares: [3, 3, 6, 14, 11, 7, 7, 11, 11, 19, 5, 3]
  heating:
    source: schedule
    annual_energy: 331968
    monthly_shares: [12.4, 13.3, 10.7, 8.2, 5.7, 5, 4.4, 3.7, 6, 8.4, 10.7, 11.5]

  # This price is modelled and is not market data. It has an assumed mean, and varies by season, hour and weather.
  # For real prices: {file: prices.csv, unit: SEK/MWh}
  spot: {source: modelled_price, mean: 0.65, weather: weather}
  grid_fee:
    source: schedule
    value: 0.16
    rules: [{value: 0.484, months: [11, 12, 1, 2, 3], hours: [6, 22]}]

# Each sampled year is made of runs of real days from the same season.
# The differences in level between years are assumed. Fewer years solve faster, but give a less sure design.
scenarios: &years
  kind: sampled
  count: 5
  stratified: true              # so that few years spread evenly over what can be drawn
  annual_variation: {spot: 0.15, households: 0.04}

# To find how sure the design is, wattif sets it against the best design for each of several further samples.
saa: {replications: 4, years: 5, evaluation_years: 4, stratified: true}

# The carrier `own` is the village's own generation. Only it may be stored, made into hydrogen or exported.
# The carrier `electricity` serves demand, from `own`, the grid, the battery and the fuel cell.
technologies:
  households: {kind: demand, load: [households, rooftops], surplus_to: own}
  farm: {kind: demand, load: farm}
  treatment_plant: {kind: demand, load: treatment_plant}
  vehicles: {kind: demand, carrier: hydrogen, load: vehicles, unserved_price: 30}   # assumed, 1,000 a kg
  heating: {kind: demand, carrier: heat, load: heating, unserved_price: 30}

  # To size these too, set `size: null` and give a `capex` and a `lifetime`.
  pv: {kind: solar, carrier: own, weather: weather, tilt: 35, size: 2600}
  wind: {kind: wind, carrier: own, weather: weather, turbine: E-53/800, hub_height: 60, size: 500}
  own_use: {kind: converter, input: own, carrier: electricity}

  battery:
    kind: storage
    carrier: own
    discharge_to: electricity
    capex: 5500                 # per kWh
    fixed_om: 0.001             # share of capex, each year
    lifetime: 15
    c_rate: 0.5
    discharge_rate: 0.47        # 0.5 out of the cells, less the loss on the way
    charge_efficiency: 0.94
    discharge_efficiency: 0.94
    min_level: 0.2
    self_discharge: 0.0000834   # per hour, which is 0.2% a day
  electrolyser:
    kind: converter
    input: own
    carrier: hydrogen
    efficiency: 0.85
    by_products: {heat: 0.06}
    capex: 5000                 # per kW of electricity in
    fixed_om: 0.005
    lifetime: 15
  tank:
    kind: storage
    carrier: hydrogen
    capex: 240                  # per kWh
    fixed_om: 0.005
    lifetime: 15
    safety_stock: {demands: [vehicles, heating], service_level: 0.95, variation: 0.15}
  fuel_cell:
    kind: converter
    input: hydrogen
    carrier: electricity
    efficiency: 0.5
    by_products: {heat: 0.2}
    capex: 5000                 # per kW of hydrogen in
    fixed_om: 0.005
    lifetime: 15
  boiler: {kind: converter, input: hydrogen, carrier: heat}

  # Purchases, for appendix D. The paper prints neither price, so both are assumed.
  wood_chips: {kind: generator, carrier: heat, fuel_price: 0.3, enabled: false}            # per kWh of heat
  bought_hydrogen: {kind: generator, carrier: hydrogen, fuel_price: 2.7, enabled: false}   # about 90 a kg

  grid:
    kind: grid
    import_price: [spot, 0.36, grid_fee]   # added up; 0.36 is the electricity tax
    peak_charge: 35             # per kW of each month's highest import
    export_price: spot
    export_from: own
    size_limits: export         # only the export connection is sized
    surplus_bypass: true        # the rooftops export through the houses' own connections
    capex: 1450
    lifetime: 15
    own_use_tax: 0              # per kWh of own generation that is not exported

methods: [benders]

# Each case changes some keys. The case `base` is the study as it is written above.
# `<<` copies the changes of another case.
cases:
  # The paper's deterministic cases, on the reference year as it is. Here waste heat displaces hydrogen.
  waste_heat: &one_year
    scenarios: {kind: years}
    saa: null
  no_waste_heat:
    <<: *one_year
    technologies.electrolyser.by_products: {}
    technologies.fuel_cell.by_products: {}
  # Waste heat displaces wood chips instead, and hydrogen can be bought.
  appendix_d:
    <<: [*one_year, &purchases {
      technologies.boiler.enabled: false,
      technologies.wood_chips.enabled: true,
      technologies.bought_hydrogen.enabled: true,
      technologies.tank.safety_stock.demands: [vehicles]}]
  no_hydrogen_demand:
    <<: *one_year
    technologies.vehicles.enabled: false
    technologies.heating.enabled: false
    technologies.tank.safety_stock: null
  no_connection_fee:
    <<: *one_year
    technologies.grid.capex: 0
  # Appendix C treats the three electricity demands as one.
  one_demand:
    <<: *one_year
    technologies.households.load: [households, rooftops, farm, treatment_plant]
    technologies.farm.enabled: false
    technologies.treatment_plant.enabled: false
  # The year starts as in the paper, with an empty battery and a week of hydrogen for free.
  free_first_week:
    <<: *one_year
    technologies.battery.cyclic: false
    technologies.tank.cyclic: false
    technologies.tank.free_start_hours: 168

  # The paper's sampler, which draws each hour without regard to the one before.
  independent_hours:
    scenarios.sampler: independent_hours
    scenarios.stratified: false
    saa: null

  # Compares both samplers with the data, and shows the battery that each leads to.
  samplers: {saa: null, analyses.samplers: true}

  # The first case finds the cost of self-sufficiency in steps of half a percentage point, up to its maximum.
  # The second gives the full results for one level of it.
  frontier:
    <<: *one_year
    analyses.frontier: {step: 0.005}
  self_sufficient:
    <<: *one_year
    limits.self_sufficiency: 0.8

  # Each of these designs is scored on the same two whole years: wattif run prosumer --case 'days_*'
  days_all: &compared
    scenarios: &two_years {<<: *years, count: 2, stratified: false}
    saa: null
    analyses.value_of_information: false
  days_12:
    <<: *compared
    scenarios: {kind: design_days, days: 12, drawn_from: *two_years}
  days_12_linked:
    <<: *compared
    scenarios: {kind: design_days, days: 12, linked: true, drawn_from: *two_years}
  days_48:
    <<: *compared
    scenarios: {kind: design_days, days: 48, drawn_from: *two_years}
  days_48_linked:
    <<: *compared
    scenarios: {kind: design_days, days: 48, linked: true, drawn_from: *two_years}

  # The paper's full experiment, on years that keep their spells of weather. Those differ much in what
  # they need, so the case's own design comes from many. The solves' own gaps count towards the limit.
  saa_paper:
    saa: {replications: 10, years: 10, evaluation_years: 25, stratified: true}
    analyses.value_of_information: false
    scenarios.count: 40
    solver.gap: 0.0003
  # The same with the paper's sampler, whose years are independent and have no levels of their own.
  saa_independent_hours: &as_published
    saa: {replications: 10, years: 10, evaluation_years: 25, stratified: false}
    analyses.value_of_information: false
    scenarios: {kind: sampled, count: 5, sampler: independent_hours}
  saa_appendix_d:
    <<: [*as_published, *purchases]

# These run only when named: wattif run prosumer --case saa_paper
on_request: [samplers, frontier, self_sufficient, saa_paper, saa_independent_hours, saa_appendix_d,
             days_all, days_12, days_12_linked, days_48, days_48_linked]
