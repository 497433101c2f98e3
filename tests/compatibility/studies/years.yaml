# The kinds of scenario that are made from a year of series.
name: years
power_unit: kW
seed: 7
time: {step: 365, timezone: America/New_York}
solver: {gap: 1.0e-7, name: highs}
series:
  weather: {source: tmy3, station: greensboro}
  shop: {source: bdew, profile: g0, annual_energy: 120000}
  spot: {source: modelled_price, mean: 0.14}
  fee: {source: modelled_price, mean: 0.06, seasonal_swing: -0.3}
scenarios:
  kind: sampled
  count: 2
  sampler: blocks
  block_days: 6
  window_days: 20
  annual_variation: {spot: 0.15, shop: 0.05}
  fixed: [fee]
technologies:
  load: {kind: demand, load: shop, unserved_price: 20}
  pv: {kind: solar, weather: weather, capex: 1700, lifetime: 25}
  wind: {kind: wind, weather: weather, cubic_curve: {cut_in: 2.5, rated: 9, cut_out: 25}, capex: 2300, lifetime: 20}
  grid: {kind: grid, import_price: [spot, fee], export_price: 0.02, imports_serve: anything}
methods: [full]
saa: {replications: 2, years: 1, evaluation_years: 2, target_gap: 0.9, max_years: 1}
analyses: {value_of_information: false, samplers: true}

cases:
  design_days:
    <<: &days {time.step: 8, saa: null, analyses.samplers: false}
    scenarios:
      kind: design_days
      days: 4
      extremes: true
      drawn_from: {kind: sampled, count: 1, sampler: independent_hours, hourly_variation: 0.1}
  seasonal:
    <<: *days
    scenarios:
      kind: seasonal
      keep_energy: true
      drawn_from: {kind: years}
      variants:
        bright: {probability: 0.6, sun: 1.2, wind: 0.8}
        gusty: {probability: 0.4, sun: 0.7, wind: 1.3}
