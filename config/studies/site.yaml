# PV and a battery for a grid-connected site, from its coordinates and one load file.
# Change the four lines marked EDIT. The first run downloads the weather; `--case offline` needs no network.
# PV and battery costs are those of the microgrid study. Tariffs are assumed.
name: site
description: PV and a battery for a small business, on downloaded weather and a stand-in load
currency: EUR
power_unit: kW                  # so energy is in kWh, and prices are per kWh
time: {timezone: Europe/Berlin}   # EDIT: the site's local time
economics: {discount_rate: 0.05}

series:
  weather:
    source: open_meteo
    latitude: 52.38             # EDIT: degrees north
    longitude: 13.06            # EDIT: degrees east
    first_year: 2019
    last_year: 2023
  # EDIT: your meter's export, such as {file: meter.csv}. `wattif inspect meter.csv` shows how it is read.
  # The file named here is a modelled stand-in, whose clock has no summer time.
  load: {file: "wattif:site_load.csv", timezone: UTC+1}

# Each year of weather is a scenario. The one year of load is repeated in each, with its weekdays matched.
scenarios: {kind: years}

technologies:
  load: {kind: demand, load: load}
  pv:
    kind: solar
    weather: weather
    tilt: 30
    capex: 904                  # per kW peak
    fixed_om: 0.0136            # share of capex, each year
    lifetime: 37.5
    max_size: 250               # the most that fits on the roof
  battery:
    kind: storage
    capex: 394                  # per kWh
    fixed_om: 0.001
    lifetime: 15
    c_rate: 0.5
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    min_level: 0.1
  grid:
    kind: grid
    import_price: 0.28
    export_price: 0.05

cases:
  # Satellite irradiance instead of reanalysis.
  pvgis:
    series.weather.source: pvgis
  # Day-ahead prices of the same years, plus assumed fees and taxes.
  spot_prices:
    series.spot: {source: energy_charts, zone: DE-LU, first_year: 2019, last_year: 2023}
    technologies.grid.import_price: [spot, 0.18]
    technologies.grid.export_price: spot
  # The German weather service's reference year for Potsdam, whatever the coordinates.
  offline:
    series.weather: {source: dwd_try, region: 4}

# These run only when named: wattif run site --case offline
on_request: [pvgis, spot_prices, offline]
