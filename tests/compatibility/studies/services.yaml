# Weather from services. It is planned but never run, as its result depends on what they send.
name: services
power_unit: kW
time: {step: 24}
series:
  era: {source: open_meteo, latitude: 52.38, longitude: 13.06, first_year: 2019, last_year: 2020}
  satellite: {source: pvgis, latitude: 52.38, longitude: 13.06, first_year: 2019, last_year: 2020}
  site: {file: "wattif:site_load.csv", timezone: UTC+1}
technologies:
  load: {kind: demand, load: site}
  pv: {kind: solar, weather: satellite, capex: 900, lifetime: 25}
  wind: {kind: wind, weather: era, turbine: E-82/2300, capex: 2000, lifetime: 20}
  grid: {kind: grid, import_price: 0.3}
