# An off-grid site with PV, a battery and a diesel genset.
# The inputs come from Delcour and Waltregny-Dengis (2021).
# The costs are those of a course exercise, far below market prices.
name: microgrid_paper
description: Off-grid PV, battery and diesel on one repeated day (Delcour and Waltregny-Dengis 2021)
currency: USD
power_unit: MW
economics: {costing: lifetime, years: 1}   # capex once, plus all fuel, undiscounted
solver: {gap: 1.0e-7}

# The data are one day that repeats, from the course MATH0461-2 of the University of Liege. The file is read
# from the folder in WATTIF_DATA, or else downloaded from a fixed commit.
scenarios: {kind: table, file: "data:microgrid/day.csv"}

technologies:
  load: {kind: demand, load: load_mw, allow_unserved: false}
  pv: {kind: solar, irradiance: irradiance_pu, rated_irradiance: 1, efficiency: 0.18, derate: 0.0, capex: 614}
  battery: {kind: storage, capex: 440, charge_efficiency: 0.85, discharge_efficiency: 0.9, self_discharge: 0.15}
  genset: {kind: generator, capex: 1245, fuel_price: 23, efficiency: 0.9, ramp_limit: null}

methods: [full, benders]

cases:
  five_years: {economics.years: 5}
  ramp_limit: {technologies.genset.ramp_limit: 0.1}
  robust: {risk.box: {irradiance_pu: 0.075}}
  robust_no_genset: {risk.box: {irradiance_pu: 0.075}, technologies.genset.enabled: false}
  # The paper's sensitivity report: how far each cost and each hour's demand can move.
  ranges: {methods: [full], analyses: {cost_ranges: true, demand_ranges: true}}

on_request: [ranges]
