# Bundled weather, modelled series, several carriers, and the keys of a grid connection.
name: village
power_unit: kW
time: {step: 60, timezone: Europe/Berlin, year: 2021}
solver: {gap: 1.0e-7}
series:
  potsdam: {source: dwd_try, region: 4}
  alaska: {source: tmy3, station: sand_point}
  h0: {source: bdew, profile: h0, annual_energy: 90000}
  h25: {source: bdew, profile: h25, annual_energy: 80000}
  g0: {source: bdew, profile: g0, annual_energy: 10000}
  g1: {source: bdew, profile: g1, annual_energy: 11000}
  g2: {source: bdew, profile: g2, annual_energy: 12000}
  g3: {source: bdew, profile: g3, annual_energy: 13000}
  g4: {source: bdew, profile: g4, annual_energy: 14000}
  g5: {source: bdew, profile: g5, annual_energy: 15000}
  g6: {source: bdew, profile: g6, annual_energy: 16000}
  g25: {source: bdew, profile: g25, annual_energy: 17000}
  l0: {source: bdew, profile: l0, annual_energy: 18000}
  l1: {source: bdew, profile: l1, annual_energy: 19000}
  l2: {source: bdew, profile: l2, annual_energy: 20000}
  l25: {source: bdew, profile: l25, annual_energy: 21000}
  rooftops: {source: rooftop_pv, weather: potsdam, size: 150, tilt: 40, azimuth: 200}
  fee:
    source: schedule
    value: 0.09
    rules:
      - {value: 0.21, months: [11, 12, 1, 2], weekdays: [mon, tue, wed, thu, fri], hours: [6, 22]}
      - {value: 0.04, weekdays: [sat, sun], hours: [22, 6]}
  heating: {source: schedule, annual_energy: 200000, monthly_shares: [9, 8, 6, 4, 2, 1, 1, 1, 2, 4, 6, 8]}
  buses: {source: schedule, share_of: {h0: 0.3, h25: 0.2}}
  spot: {source: modelled_price, mean: 0.11, weather: potsdam, seasonal_swing: 0.3, daily_swing: 0.2, weather_swing: 0.25}
scenarios: {kind: years}
technologies:
  homes: {kind: demand, load: [h0, h25, rooftops], surplus_to: surplus, unserved_price: 20}
  firms: {kind: demand, load: [g0, g1, g2, g3, g4, g5, g6, g25, l0, l1, l2, l25], allow_unserved: false}
  heat: {kind: demand, carrier: heat, load: heating, unserved_price: 20}
  fuel: {kind: demand, carrier: hydrogen, load: buses, unserved_price: 20}
  pv:
    kind: solar
    weather: potsdam
    tilt: 35
    azimuth: 170
    temperature_coefficient: -0.0035
    losses: 0.1
    capex: 750
    lifetime: 25
  turbine: {kind: wind, weather: potsdam, turbine: E-82/2300, hub_height: 85, roughness: 0.2, size_unit: power, capex: 2000, lifetime: 20}
  small_wind:
    kind: wind
    weather: alaska
    hub_height: 20
    power_curve: {3: 0, 6: 2, 9: 7, 12: 10, 25: 10}
    capex: 3300
    lifetime: 20
  electrolyser:
    kind: converter
    input: electricity
    carrier: hydrogen
    efficiency: 0.65
    by_products: {heat: 0.2}
    variable_cost: 0.003
    capex: 700
    lifetime: 15
  heat_pump: {kind: converter, input: electricity, carrier: heat, efficiency: 3, capex: 1800, lifetime: 18}
  boiler: {kind: generator, carrier: heat, fuel_price: 0.09, efficiency: 0.9}
  tank:
    kind: storage
    carrier: hydrogen
    capex: 9
    lifetime: 25
    self_discharge: 0.0001
    self_discharge_of: all
    cyclic: false
    free_start_hours: 12
    safety_stock: {demands: [fuel], service_level: 0.98, variation: 0.3}
  buffer: {kind: storage, carrier: surplus, discharge_to: electricity, size: 60, discharge_efficiency: 0.9}
  grid:
    kind: grid
    import_price: [spot, fee]
    export_price: 0.03
    size_limits: import
    own_use_tax: 0.005
    emissions: 0.0003
    capex: 600
    lifetime: 40
  feed_in:
    kind: grid
    export_price: 0.06
    export_from: surplus
    size_limits: export
    surplus_bypass: true
    size: 1
economics: {carbon_price: 60}
methods: [full]
