# An off-grid site with PV, wind, a battery and a diesel genset, sized over years sampled from real weather.
# Costs are for 2025, rounded, from PyPSA's technology-data, which takes them from the Danish Energy Agency's
# technology catalogues. Figures marked "assumed" are not from there.
name: microgrid
description: Off-grid PV, wind, battery and diesel on years sampled from German reference weather
currency: EUR
power_unit: kW                  # so energy is in kWh, and prices are per kWh
seed: 1                         # the same seed gives the same sampled years
time: {step: 1, timezone: Europe/Berlin}   # hours per step; 3 solves faster
economics: {discount_rate: 0.07}           # assumed

series:
  # The German weather service's reference year for Potsdam. For your own site: {file: my_site.epw}
  weather: {source: dwd_try, region: 4}
  # This load is modelled, as the standard profile of about 250 households.
  # For your own meter, write: {file: meter.csv, unit: kW}
  households: {source: bdew, profile: h25, annual_energy: 900000}

# Each sampled year is made of runs of real days from the same season.
# Demand differs by an assumed 5% from year to year.
# With several years of your own data, `{kind: years}` takes them as they are.
scenarios: &years
  kind: sampled
  count: 5
  annual_variation: {households: 0.05}

# wattif chooses the size of each technology with a `capex`. Give it a `size` to fix that, or `enabled: false`
# to leave it out.
technologies:
  load:
    kind: demand
    load: households
    unserved_price: 10          # assumed; what each kWh of blackout costs
  pv:
    kind: solar
    weather: weather
    tilt: 35
    capex: 904                  # per kW peak, as on commercial roofs
    fixed_om: 0.0136            # share of capex, each year
    lifetime: 37.5
  wind:
    kind: wind
    weather: weather
    turbine: E-53/800           # its power curve is scaled to any size; `step: 800` builds whole turbines
    hub_height: 73
    capex: 1439                 # per kW
    fixed_om: 0.0123
    variable_cost: 0.0019
    lifetime: 28.5
  battery:
    kind: storage
    capex: 394                  # per kWh: 250 for the cells, and half a kW of inverter at 287
    fixed_om: 0.001
    lifetime: 15                # assumed, between the inverter's 10 years and the cells' 22.5
    c_rate: 0.5                 # assumed, as are the next three
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    min_level: 0.1
  genset:
    kind: generator
    capex: 458                  # per kW of output
    fixed_om: 0.025
    variable_cost: 0.008
    lifetime: 25
    efficiency: 0.35
    fuel_price: 0.14            # per kWh of diesel; assumed, about 1.40 a litre delivered
    emissions: 0.000257         # tonnes of CO2 per kWh of diesel
    ramp_limit: null            # greatest change of output per hour, as a share of size

methods: [benders]

# Each case changes some keys. The case `base` is the study as it is written above.
cases:
  # This case is sized on a few days and then operated over the same five years, to show what that shortcut costs.
  design_days:
    scenarios: {kind: design_days, days: 12, drawn_from: *years}
