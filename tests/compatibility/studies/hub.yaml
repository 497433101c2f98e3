# Scenarios from a table, lifetime costing, risk, and the analyses of one program.
format: 1
name: hub
description: A harbour with made-up days.
currency: USD
power_unit: MW
economics: {costing: lifetime, years: 12, budget: 1.9e7}
limits: {self_sufficiency: 0.3, across: mean}
risk: {measure: expected}
solver: {gap: 1.0e-7, name: highs, algorithm: simplex, time_limit: 600}
scenarios: {kind: table, file: data/hub.csv, repeat: 2, decimal: ",", encoding: cp1250}
technologies:
  load: {kind: demand, load: load, unserved_price: 3000}
  pv: {kind: solar, irradiance: sun, size_unit: m2, efficiency: 0.2, derate: 0.05, variable_cost: 1, capex: 210}
  wind:
    kind: wind
    wind_speed: wind
    cubic_curve: {cut_in: 3, rated: 11, cut_out: 25}
    size_unit: turbines
    rated_power: 2
    derate: 0.08
    variable_cost: 3
    capex: 1.9e6
    max_size: 2.5
  battery:
    kind: storage
    capex: 280000
    c_rate: 0.5
    discharge_rate: 0.8
    charge_efficiency: 0.95
    discharge_efficiency: 0.92
    self_discharge: 0.002
    self_discharge_of: usable
    min_level: 0.1
    max_level: 0.9
    start_level: 0.4
    wear_cost: 4
  grid:
    kind: grid
    import_price: [price, 20]
    export_price: 25
    import_limit: 6.5
    export_limit: 1.5
    peak_charge: 30
    size_limits: both
    capex: 150000
methods: [full, benders]
analyses:
  value_of_information: true
  designs:
    offer: {pv: 20000, wind: 2, battery: 5, grid: 6}
  frontier: {step: 1}
  cost_ranges: true
  limit_ranges: true
  demand_ranges: true
  near_optimal: 0.05

cases:
  averse:
    risk: {measure: cvar, confidence: 0.7, weight: 0.5, box: {price: 0.1, pv: 0.05}}
    technologies.wind.step: 1
    methods: [auto]
    analyses: &none
      value_of_information: false
      designs: null
      frontier: null
      cost_ranges: false
      limit_ranges: false
      demand_ranges: false
      near_optimal: null
  worst:
    risk.measure: worst_case
    risk.weight: 0.8
    limits: {self_sufficiency: 0.15, across: each}
    methods: [full]
    analyses: *none
