# The study behind stored/. It reads no file, so its results name no folder.
name: farm
power_unit: kW
time: {step: 730}
economics: {discount_rate: 0}
solver: {gap: 1.0e-7}
series:
  barn: {source: schedule, annual_energy: 87600, monthly_shares: [3, 3, 2, 2, 1, 1, 1, 1, 1, 2, 2, 3]}
  sun: {source: schedule, value: 0.05, rules: [{value: 0.2, months: [4, 5, 6, 7, 8, 9]}]}
technologies:
  load: {kind: demand, load: barn, unserved_price: 10}
  pv: {kind: profile, availability: sun, capex: 2000, lifetime: 20}
  grid: {kind: grid, import_price: 0.3}
methods: [full]
cases:
  dear_pv: {technologies.pv.capex: 5000}
