# Four hours, for the methods that refuse larger features, and for script.py.
name: day
power_unit: kW
economics: {discount_rate: 0}
solver: {gap: 1.0e-7}
scenarios: {kind: table, file: data/day.csv}
technologies:
  load: {kind: demand, load: load}
  pv: {kind: profile, availability: sun, capex: 8000, lifetime: 20}
  genset: {kind: generator, capex: 1000, lifetime: 10, fuel_price: 0.2}
methods: [full]
analyses: {value_of_information: false}

cases:
  heuristics:
    solver: {gap: 0.001, segment_days: 0.0833333333}
    technologies.load.unserved_price: 10
    methods: [subgradient, admm, consensus]
  too_small:
    technologies.load.allow_unserved: false
    technologies.genset.max_size: 1
  dear_fuel: {technologies.genset.fuel_price: 0.5}
sweeps:
  prices:
    case: dear_fuel
    technologies.genset.capex: [2000]
    together:
      technologies.pv.capex: [25000, 30000]
      technologies.pv.lifetime: [25, 20]
on_request: [heuristics, too_small, dear_fuel, prices]
