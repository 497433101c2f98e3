# What to build in three German regions from 2020 to 2050: the model of Granfeldt (2023), section 3.1.
# It runs offline on stand-in weather and load, so it shows the model and the methods, and is not a forecast.
#
# The existing plants are Germany's totals of 2016 in the Dispa-SET database (EUPL-1.2), by Quoilin, Kavvadias
# and Pavicevic; Kavvadias et al. 2018, EUR 29085 EN.
# Costs, efficiencies and lifetimes are rounded from PyPSA's technology-data (commit 634cdc1), which credits:
#   [DEA] Danish Energy Agency, technology catalogues      [Lazard] Levelized Cost of Energy Analysis 16.0
#   [TYNDP] ENTSO-E and ENTSOG, TYNDP 2024 scenarios       [WB] World Bank, Commodity Markets
#   [JRC] Joint Research Centre, and Zappa                 [IEA] International Energy Agency
# Where it gives lifetimes, maintenance or variable costs by year, this study uses those of 2030 throughout.
#
# These things are assumed, as is every figure that is marked so below:
# - Every period has the same weather. There is no trade abroad, and hydrogen is not traded.
# - The build years in `existing` are assumed, as is each region's share. Existing plants cost only their operation.
# - `coal` includes lignite, `ocgt` includes gas-fired steam plants, and `biogas` includes biomass and waste.
# - There is no pumped storage.
# - Every `max_size`, turbine type, hub height, roughness and tilt is assumed.
name: regions
description: Three German regions from 2020 to 2050 (after Granfeldt 2023), on stand-in weather and load
currency: EUR
power_unit: MW                  # so capex is per MW or MWh, and prices are per MWh
time: {step: 3, timezone: Europe/Berlin}   # hours per step
periods: [2020, 2030, 2040, 2050]
nodes: [north, centre, south]   # in the name of a series, {node} stands for each
economics:
  discount_rate: 0.05           # assumed
  carbon_price: {2020: 25, 2030: 100, 2040: 200, 2050: 400}   # per tonne; assumed

series:
  # The German weather service's reference years, one station for each region. They are not simultaneous
  # weather, so a calm in one says nothing about the others. That overstates the value of wind power and trade.
  weather_north: {source: dwd_try, region: 1}    # Bremerhaven
  weather_centre: {source: dwd_try, region: 4}   # Potsdam
  weather_south: {source: dwd_try, region: 10}   # Hof

  # The load is modelled from standard load profiles for the whole country, with an assumed 480 TWh a year.
  homes: {source: bdew, profile: h25, annual_energy: 130000000}
  businesses: {source: bdew, profile: g25, annual_energy: 130000000}
  factories: {source: bdew, profile: g3, annual_energy: 220000000}
  # This demand is modelled. Industry uses hydrogen at a constant rate, with 20% of the electric load's energy.
  industry: {source: schedule, share_of: {homes: 0.2, businesses: 0.2, factories: 0.2}}

  # The inflow is modelled. It is assumed to be Alpine water, which peaks when the snow melts.
  inflow:
    source: schedule
    annual_energy: 5000000
    monthly_shares: [3, 3, 4, 7, 14, 19, 17, 13, 8, 5, 4, 3]
  river:                        # as a share of size
    source: schedule
    value: 0.45
    rules: [{value: 0.7, months: [5, 6, 7, 8]}, {value: 0.55, months: [3, 4, 9]}]

limits:
  joint:
    solar: {technologies: [solar_park, solar_roof], max_size: 150000}   # in each region

technologies:
  load:
    kind: demand
    load: [homes, businesses, factories]
    at: &shares                 # assumed shares of the country's demand, which grows by 30%
      north: {scale: {2020: 0.2, 2050: 0.26}}
      centre: {scale: {2020: 0.5, 2050: 0.65}}
      south: {scale: {2020: 0.3, 2050: 0.39}}
  industry: {kind: demand, carrier: hydrogen, load: industry, at: *shares}

  onshore_wind:                 # [DEA]
    kind: wind
    weather: "weather_{node}"
    turbine: E-115/3000
    hub_height: 120
    derate: 0.15                # assumed, for wakes and outages
    capex: {2020: 1494000, 2030: 1383000, 2040: 1306000, 2050: 1286000}
    fixed_om: 0.0122
    variable_cost: 1.8
    lifetime: 30
    at:
      north: {existing: {2008: 20400}, max_size: 60000}
      centre: {existing: {2008: 20400}, max_size: 80000}
      south: {existing: {2008: 4500}, max_size: 40000}
  offshore_wind:                # [DEA], without the cable to shore
    kind: wind
    weather: weather_north      # a stand-in: the coast's wind, with a roughness that gives a yield like the sea's
    turbine: E-115/3000
    hub_height: 150
    roughness: 0.3
    derate: 0.1                 # assumed
    capex: {2020: 2505000, 2030: 2115000, 2040: 1964000, 2050: 1916000}
    fixed_om: 0.0232
    lifetime: 30
    at:
      north: {existing: {2013: 4100}, max_size: 70000}
  solar_park:                   # [DEA]; all existing solar is counted here
    kind: solar
    weather: "weather_{node}"
    tilt: 35
    capex: {2020: 707000, 2030: 482000, 2040: 403000, 2050: 368000}
    fixed_om: 0.0248
    lifetime: 40
    at:
      north: {existing: {2012: 6800}, max_size: 50000}
      centre: {existing: {2012: 15200}, max_size: 80000}
      south: {existing: {2012: 18000}, max_size: 60000}
  solar_roof:                   # [DEA], the mean of homes and businesses
    kind: solar
    weather: "weather_{node}"
    tilt: 20
    azimuth: 225
    capex: {2020: 1329000, 2030: 884000, 2040: 729000, 2050: 660000}
    fixed_om: 0.0142
    lifetime: 40
  run_of_river: {kind: profile, availability: river, at: {south: {existing: 3900}}}
  reservoir:                    # assumed: Alpine reservoirs that serve the south
    kind: reservoir
    inflow: inflow
    volume: 2000000
    ramp_limit: 0.2             # per hour
    at: {south: {existing: 3000}}

  # Minimum loads, start-up times and start-up costs come from Dispa-SET. It is assumed that a start emits as
  # much as an hour at full load, and that idle hot capacity burns a tenth of the fuel that it would at full load.
  ccgt:                         # [DEA]
    kind: generator
    capex: {2020: 1176000, 2030: 1109000, 2040: 1089000, 2050: 1069000}
    fixed_om: 0.0335
    variable_cost: 5.6
    lifetime: 25
    efficiency: {2030: 0.57, 2040: 0.59}   # only two values, as each one enlarges the model
    # From [WB] and [TYNDP]. The first price is the mean of 2020 and 2025, as gas was unusually cheap in 2020.
    fuel_price: &gas {2020: 27.3, 2030: 28.4, 2040: 25.6, 2050: 22.8}
    emissions: 0.198            # tonnes per MWh of fuel
    cycling: {min_load: 0.36, start_hours: 1, start_cost: 55, start_emissions: 0.35,
              part_load_cost: 4.4, part_load_emissions: 0.035}
    at:
      north: {existing: {2008: 3300}}
      centre: {existing: {2008: 9100}}
      south: {existing: {2008: 4100}}
  ocgt:                         # [DEA]; it starts within minutes, so it has no cycling
    <<: &gas_turbine
      kind: generator
      capex: {2020: 606000, 2030: 581000, 2040: 566000, 2050: 550000}
      fixed_om: 0.0178
      variable_cost: 6
      lifetime: 25
      efficiency: 0.41
    fuel_price: *gas
    emissions: 0.198
    at:
      north: {existing: {2000: 1000}}
      centre: {existing: {2000: 2500}}
      south: {existing: {2000: 1500}}
  biogas:                       # the same turbine on a fuel that is assumed carbon-free and unlimited
    <<: *gas_turbine
    fuel_price: 78.8            # [JRC]
    at:
      north: {existing: {2008: 2200}}
      centre: {existing: {2008: 2900}}
      south: {existing: {2008: 2200}}
  coal:                         # [Lazard]; no new plants are built
    kind: generator
    variable_cost: 4.1
    lifetime: 40
    efficiency: 0.356
    fuel_price: 7.8             # [TYNDP]
    emissions: 0.336            # the figure for hard coal
    cycling: {min_load: 0.39, start_hours: 5, start_cost: 65, start_emissions: 0.94,
              part_load_cost: 2.2, part_load_emissions: 0.094}
    at:
      north: {existing: {1995: 6100}}
      centre: {existing: {1995: 38000}}
      south: {existing: {1995: 6600}}
  nuclear:                      # [Lazard]; no new plants are built
    kind: generator
    variable_cost: 4.5
    efficiency: 0.326
    fuel_price: 7.5             # [TYNDP]
    availability: 0.85          # assumed, for refuelling
    cycling: {min_load: 0.5, start_hours: 12, start_cost: 300, part_load_cost: 2.3}
    lifetime: 38                # assumed
    at:
      north: {existing: {1985: 4400}}
      south: {existing: {1985: 6600}}

  battery:                      # [DEA], per MWh: the cells, and a quarter of a MW of inverter
    kind: storage
    capex: {2020: 400000, 2030: 243000, 2040: 159000, 2050: 120000}
    lifetime: 20                # assumed, between the inverter's 10 years and the cells' 25
    c_rate: 0.25                # assumed, as are the efficiencies
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
  electrolyser:                 # [DEA]; capex [IEA], per MW of electricity
    kind: converter
    input: electricity
    carrier: hydrogen
    capex: {2020: 2515000, 2030: 1886000, 2040: 1509000, 2050: 1257000}
    fixed_om: 0.04
    lifetime: 25
    efficiency: {2030: 0.6, 2040: 0.68}   # two generations: the means of 2020 and 2030, and of 2040 and 2050
  hydrogen_storage:             # [DEA], caverns, per MWh; assumed possible everywhere, at any rate of flow
    kind: storage
    carrier: hydrogen
    capex: {2020: 4010, 2030: 2670, 2040: 2010, 2050: 1600}
    lifetime: 100

  # [DEA], 2030: AC overhead 750 per MW and km; DC overhead 600, plus 640,000 per MW for the converters.
  # The lengths, existing sizes, limits, losses and cost per MWh are assumed, and so is that flows can be steered.
  ac_north:                     # 300 km
    <<: &ac {kind: line, capex: 225000, fixed_om: 0.015, lifetime: 40, losses: 0.03, variable_cost: 0.5}
    between: [north, centre]
    existing: 12000
    max_size: {2020: 12000, 2050: 30000}
  ac_south: {<<: *ac, between: [centre, south], existing: 10000, max_size: {2020: 10000, 2050: 20000}}
  dc_link:                      # 600 km
    kind: line
    between: [north, south]
    capex: 1000000
    fixed_om: 0.015
    lifetime: 40
    losses: 0.04
    variable_cost: 0.5
    first_year: 2030
    max_size: 20000

methods: [benders]

cases:
  # A quick look at the methods. Its long steps average day and night together, which overrates solar power.
  small:
    periods: [2030, 2050]
    time.step: 24
    methods: [benders, sequential, isolated]
  # The system of 2050, built at once. Of today's plants, only hydropower and solar still stand.
  one_period: {periods: [2050]}
  # An assumed cap on emissions, in tonnes a year, replaces the carbon price.
  emission_cap:
    economics.carbon_price: 0
    limits.emissions: {2020: 250000000, 2030: 100000000, 2040: 30000000, 2050: 5000000}
  # One design for three sampled years in every period.
  weather_years:
    scenarios: {kind: sampled, count: 3}

# These run only when named: wattif run regions --case emission_cap
on_request: [emission_cap, weather_years]
