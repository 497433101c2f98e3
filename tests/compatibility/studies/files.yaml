# Two days of made-up data, in files that need the keys of a series. WATTIF_DATA must name ../provided.
name: files
power_unit: W
time: {timezone: UTC}
solver: {gap: 1.0e-7, algorithm: hipo}
series:
  house:
    source: file
    file: [data/house_1.csv, data/house_2.csv]
    column: Spotřeba
    unit: kWh
    timezone: Europe/Prague
    stamps: end
    date_order: dmy
    decimal: ","
    encoding: cp1250
  pump: {file: data/pump.csv, unit: W, stamps: start, date_order: mdy, decimal: ".", duplicates: first, max_gap: 8}
  shed: {file: data/shed.csv, unit: W, date_order: ymd, duplicates: last, scale: 1.5}
  fridge: {file: data/fridge.csv, unit: W, duplicates: mean}
  well: {file: "data:own/well.csv", unit: W}
  fee: {file: data/fees.xlsx, sheet: "2019", unit: EUR/MWh}
  spot: {source: energy_charts, zone: DE-LU, first_year: 2019, last_year: 2019, scale: 1.1}
  global: {file: data/station.csv, column: global, unit: W/m2, latitude: 50.1, longitude: 14.4}
  direct: {file: data/station.csv, column: direct, unit: W/m2}
  diffuse: {file: data/station.csv, column: 3, unit: W/m2}
  air: {file: data/station.csv, column: air, unit: °C}
  barometer: {file: data/station.csv, column: barometer, unit: hPa}
  low: {file: data/station.csv, column: mast_low, unit: m/s}
  high: {file: data/station.csv, column: mast_high, unit: m/s}
  sky: {source: weather, ghi: global, dni: direct, dhi: diffuse, temp_air: air, latitude: 50.1, longitude: 14.4}
  weather: {source: weather, base: sky, pressure: barometer, wind_speed: {10: low, 50: high}}
technologies:
  load: {kind: demand, load: [house, pump, shed, fridge, well], unserved_price: 0.02}
  pv: {kind: solar, weather: weather, capex: 3, lifetime: 25}
  wind: {kind: wind, weather: weather, hub_height: 30, cubic_curve: {cut_in: 3, rated: 10, cut_out: 25}, capex: 4, lifetime: 20}
  battery: {kind: storage, capex: 0.5, lifetime: 12, c_rate: 0.5, charge_efficiency: 0.92}
  grid: {kind: grid, import_price: [spot, fee], export_price: 0.00001, imports_serve: demand, own_supply_price: 0.00002}
methods: [full]
analyses: {value_of_information: false}
