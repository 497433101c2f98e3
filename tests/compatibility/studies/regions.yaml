# Periods, nodes, lines, vintages and yearly limits.
name: regions
power_unit: GW
time: {step: 12}
periods: [2030, 2040]
nodes: [north, south, island]
only_nodes: [north, south]
economics: {costing: annuity, discount_rate: 0.04, years: 15, carbon_price: {2030: 40, 2040: 90}}
limits:
  emissions: {2030: 3.0e7, 2040: 8.0e6}
  joint:
    land: {technologies: [wind, pv], max_size: {2030: 24, 2040: 38}, nodes: [south]}
solver: {gap: 1.0e-7, algorithm: ipx, segment_days: 2, look_ahead: true}
scenarios: {kind: table, file: data/regions.csv, decimal: "."}
technologies:
  load: {kind: demand, load: "load_{node}", scale: {2030: 1, 2040: 1.2}, unserved_price: 5.0e6}
  wind:
    kind: profile
    availability: "wind_{node}"
    derate: 0.03
    variable_cost: 1100
    capex: {2030: 1.3e9, 2040: 1.1e9}
    lifetime: 25
    fixed_om: 0.02
    existing: {2010: 2}
    at: {north: {max_size: {2030: 14, 2040: 22}}, south: {capex: 1.2e9}}
  pv:
    kind: solar
    irradiance: sun
    rated_irradiance: 1
    size_unit: power
    capex: {2030: 5.5e8, 2040: 4.0e8}
    lifetime: 30
    maintenance: 0.1
    at: {south: {}}
  gas:
    kind: generator
    fuel_price: {2030: 28000, 2040: 33000}
    efficiency: {2030: 0.55, 2040: 0.6}
    variable_cost: 2000
    emissions: 200
    availability: 0.95
    capex: 8.0e8
    lifetime: 30
    cycling:
      min_load: 0.3
      start_hours: 12
      start_cost: 45000
      start_emissions: 60
      part_load_cost: 900
      part_load_emissions: 8
    at: {south: {existing: 1.5}}
  nuclear:
    kind: generator
    fuel_price: 9000
    ramp_limit: 0.01
    own_supply: true
    capex: 7.5e9
    lifetime: 50
    first_year: 2040
    min_size: {2030: 0, 2040: 0.5}
    at: {south: null}
  hydro:
    kind: reservoir
    size: 3.5
    volume: 40
    inflow: river
    inflow_scale: 1.2
    variable_cost: 500
    ramp_limit: 0.05
    max_rise: 0.12
    max_fall: 0.1
    at: {north: {}}
  coal: {kind: generator, enabled: false, fuel_price: 1000}
  link: {kind: line, between: [north, south], losses: 0.03, variable_cost: 100, capex: 4.0e8, lifetime: 40, existing: 1}
  cable: {kind: line, between: [south, island], size: 1}
methods: [full, sequential, isolated]
analyses: {value_of_information: false}
