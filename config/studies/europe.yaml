# What to build in eight European countries from 2020 to 2050: the model of Granfeldt (2023), section 3.1.
# The thesis does not print its inputs, so the results are not the thesis's. They are not a forecast.
#
# Load, availability, inflow and the plants of 2016 come from the Dispa-SET database (EUPL-1.2), by Quoilin,
# Kavvadias and Pavicevic; Kavvadias et al. 2018, EUR 29085 EN. The files are read from the folder in
# WATTIF_DATA, or else downloaded from a fixed commit.
# Costs, efficiencies and lifetimes are rounded from PyPSA's technology-data (commit 634cdc1), which credits:
#   [DEA] Danish Energy Agency, technology catalogues      [Lazard] Levelized Cost of Energy Analysis 16.0
#   [TYNDP] ENTSO-E and ENTSOG, TYNDP 2024 scenarios       [WB] World Bank, Commodity Markets
#   [JRC] Joint Research Centre, and Zappa                 [IEA] International Energy Agency
#   [PNNL] Viswanathan et al. 2022, Pacific Northwest National Laboratory
# Where it gives lifetimes, maintenance or variable costs by year, this study uses those of 2030 throughout.
#
# These things are assumed, as is every figure that is marked so below:
# - Every period has the weather and the load shape of 2016, and inflow has the shape of 2012.
# - Each country is one node. It trades with modelled countries only, and hydrogen is not traded.
# - Dispa-SET has no build years, so those in `existing` are assumed. Existing plants cost only their operation.
# - Plants are summed by kind. `coal` includes lignite and peat. `ocgt` includes gas engines and gas- and
#   oil-fired steam plants. `biogas` includes biomass, waste and plants whose fuel is not named.
# - Nothing is pumped, and the pumped storage of IE, UK and DE is left out. Hydropower never retires or grows.
name: europe
description: European countries from 2020 to 2050 (after Granfeldt 2023), on Dispa-SET data of 2016
currency: EUR
power_unit: MW                  # so capex is per MW or MWh, and prices are per MWh
time: {step: 3}                 # hours per step
periods: [2020, 2030, 2040, 2050]
nodes: [IE, UK, ES, PT, SE, HU, DE, FR]
only_nodes: [IE]                # `base` is Ireland; the cases choose others
economics:
  discount_rate: 0.05           # assumed
  carbon_price: {2020: 25, 2030: 100, 2040: 200, 2050: 400}   # per tonne; assumed

series:
  load_IE: {file: "data:dispaset/IE/load_2016.csv"}
  load_UK: {file: "data:dispaset/UK/load_2016.csv"}
  load_ES: {file: "data:dispaset/ES/load_2016.csv"}
  load_PT: {file: "data:dispaset/PT/load_2016.csv"}
  load_SE: {file: "data:dispaset/SE/load_2016.csv"}
  load_HU: {file: "data:dispaset/HU/load_2016.csv"}
  load_DE: {file: "data:dispaset/DE/load_2016.csv"}
  load_FR: {file: "data:dispaset/FR/load_2016.csv"}
  # This demand is modelled. Industry uses hydrogen at a constant rate, with 20% of the electric load's energy.
  industry_IE: {source: schedule, share_of: {load_IE: 0.2}}
  industry_UK: {source: schedule, share_of: {load_UK: 0.2}}
  industry_ES: {source: schedule, share_of: {load_ES: 0.2}}
  industry_PT: {source: schedule, share_of: {load_PT: 0.2}}
  industry_SE: {source: schedule, share_of: {load_SE: 0.2}}
  industry_HU: {source: schedule, share_of: {load_HU: 0.2}}
  industry_DE: {source: schedule, share_of: {load_DE: 0.2}}
  industry_FR: {source: schedule, share_of: {load_FR: 0.2}}
  sun_IE: {file: "data:dispaset/IE/availability_2016.csv", column: PHOT}
  sun_UK: {file: "data:dispaset/UK/availability_2016.csv", column: PHOT}
  sun_ES: {file: "data:dispaset/ES/availability_2016.csv", column: PHOT}
  sun_PT: {file: "data:dispaset/PT/availability_2016.csv", column: PHOT}
  sun_SE: {file: "data:dispaset/SE/availability_2016.csv", column: PHOT}
  sun_HU: {file: "data:dispaset/HU/availability_2016.csv", column: PHOT}
  sun_DE: {file: "data:dispaset/DE/availability_2016.csv", column: PHOT}
  sun_FR: {file: "data:dispaset/FR/availability_2016.csv", column: PHOT}
  onshore_IE: {file: "data:dispaset/IE/availability_2016.csv", column: WTON}
  onshore_UK: {file: "data:dispaset/UK/availability_2016.csv", column: WTON}
  onshore_ES: {file: "data:dispaset/ES/availability_2016.csv", column: WTON}
  onshore_PT: {file: "data:dispaset/PT/availability_2016.csv", column: WTON}
  onshore_SE: {file: "data:dispaset/SE/availability_2016.csv", column: WTON}
  onshore_HU: {file: "data:dispaset/HU/availability_2016.csv", column: WTON}
  onshore_DE: {file: "data:dispaset/DE/availability_2016.csv", column: WTON}
  onshore_FR: {file: "data:dispaset/FR/availability_2016.csv", column: WTON}
  # The data has no offshore wind for ES, PT and HU.
  offshore_IE: {file: "data:dispaset/IE/availability_2016.csv", column: WTOF}
  offshore_UK: {file: "data:dispaset/UK/availability_2016.csv", column: WTOF}
  offshore_SE: {file: "data:dispaset/SE/availability_2016.csv", column: WTOF}
  offshore_DE: {file: "data:dispaset/DE/availability_2016.csv", column: WTOF}
  offshore_FR: {file: "data:dispaset/FR/availability_2016.csv", column: WTOF}
  # These are read only for countries with such plants. Sweden has none, so its column, which reaches 2.5, is not.
  river_ES: {file: "data:dispaset/ES/availability_2016.csv", column: HROR}
  river_PT: {file: "data:dispaset/PT/availability_2016.csv", column: HROR}
  river_DE: {file: "data:dispaset/DE/availability_2016.csv", column: HROR}
  river_FR: {file: "data:dispaset/FR/availability_2016.csv", column: HROR}
  # Inflow is per MW of turbine. The reservoirs of ES, PT and FR are listed as pumped storage, HPHS.
  inflow_ES: {file: "data:dispaset/ES/inflow_2016_profile_from_2012.csv", column: HPHS}
  inflow_PT: {file: "data:dispaset/PT/inflow_2016_profile_from_2012.csv", column: HPHS}
  inflow_SE: {file: "data:dispaset/SE/inflow_2016_profile_from_2012.csv", column: HDAM}
  inflow_FR: {file: "data:dispaset/FR/inflow_2016_profile_from_2012.csv", column: HPHS}

# The land limits are assumed. Each km2 of a country holds 0.5 MW of onshore wind, 0.5 MW of solar parks, and
# 1.2 MW of solar parks and roofs together.
limits:
  joint:
    solar_IE: {technologies: [solar_park, solar_roof], nodes: [IE], max_size: 84000}
    solar_UK: {technologies: [solar_park, solar_roof], nodes: [UK], max_size: 292800}
    solar_ES: {technologies: [solar_park, solar_roof], nodes: [ES], max_size: 607200}
    solar_PT: {technologies: [solar_park, solar_roof], nodes: [PT], max_size: 110400}
    solar_SE: {technologies: [solar_park, solar_roof], nodes: [SE], max_size: 540000}
    solar_HU: {technologies: [solar_park, solar_roof], nodes: [HU], max_size: 111600}
    solar_DE: {technologies: [solar_park, solar_roof], nodes: [DE], max_size: 429600}
    solar_FR: {technologies: [solar_park, solar_roof], nodes: [FR], max_size: 662400}

technologies:
  load: {kind: demand, load: "load_{node}", scale: &growth {2020: 1, 2050: 1.3}}   # assumed growth
  industry: {kind: demand, carrier: hydrogen, load: "industry_{node}", scale: *growth}

  onshore_wind:                 # [DEA]; new turbines are assumed to yield no more than those of 2016
    kind: profile
    availability: "onshore_{node}"
    capex: {2020: 1494000, 2030: 1383000, 2040: 1306000, 2050: 1286000}
    fixed_om: 0.0122
    variable_cost: 1.8
    lifetime: 30
    at:
      IE: {existing: {2008: 2740}, max_size: 35000}
      UK: {existing: {2008: 10000}, max_size: 122000}
      ES: {existing: {2008: 22770}, max_size: 253000}
      PT: {existing: {2008: 5040}, max_size: 46000}
      SE: {existing: {2008: 5490}, max_size: 225000}
      HU: {existing: {2008: 330}, max_size: 46500}
      DE: {existing: {2008: 45400}, max_size: 179000}
      FR: {existing: {2008: 11760}, max_size: 276000}
  offshore_wind:                # [DEA], without the cable to shore; the limits are assumed
    kind: profile
    availability: "offshore_{node}"
    capex: {2020: 2505000, 2030: 2115000, 2040: 1964000, 2050: 1916000}
    fixed_om: 0.0232
    lifetime: 30
    at:
      IE: {max_size: 30000}
      UK: {existing: {2013: 5000}, max_size: 150000}
      SE: {max_size: 40000}
      DE: {existing: {2013: 4120}, max_size: 70000}
      FR: {max_size: 50000}
  solar_park:                   # [DEA]; all existing solar is counted here
    kind: profile
    availability: "sun_{node}"
    capex: {2020: 707000, 2030: 482000, 2040: 403000, 2050: 368000}
    fixed_om: 0.0248
    lifetime: 40
    at:
      IE: {max_size: 35000}
      UK: {existing: {2012: 11500}, max_size: 122000}
      ES: {existing: {2012: 6970}, max_size: 253000}
      PT: {existing: {2012: 440}, max_size: 46000}
      SE: {max_size: 225000}
      HU: {existing: {2012: 50}, max_size: 46500}
      DE: {existing: {2012: 40020}, max_size: 179000}
      FR: {existing: {2012: 6770}, max_size: 276000}
  solar_roof:                   # [DEA], the mean of homes and businesses
    kind: profile
    availability: "sun_{node}"
    derate: 0.1                 # assumed, for roofs that face away from the sun
    capex: {2020: 1329000, 2030: 884000, 2040: 729000, 2050: 660000}
    fixed_om: 0.0142
    lifetime: 40
  run_of_river:
    kind: profile
    availability: "river_{node}"
    at:
      ES: {existing: 2720}
      PT: {existing: 2990}
      DE: {existing: 3900}
      FR: {existing: 10330}
  reservoir:
    kind: reservoir
    inflow: "inflow_{node}"
    volume: 0                   # each country has its own
    # The thesis's limits (3.1.20), as shares of the output an hour before. It prints no values, so they are assumed.
    max_rise: 0.25
    max_fall: 0.2
    at:
      ES: {existing: 24670, inflow_scale: 24670, volume: 13674000}
      PT: {existing: 3130, inflow_scale: 3130, volume: 2898000}
      SE: {existing: 15920, inflow_scale: 15920, volume: 30694000}
      FR: {existing: 13170, inflow_scale: 13170, volume: 2846000}

  # Minimum loads, start-up times and start-up costs come from Dispa-SET. It is assumed that a start emits as
  # much as an hour at full load, and that idle hot capacity burns a tenth of the fuel that it would at full load.
  ccgt:                         # [DEA]
    kind: generator
    capex: {2020: 1176000, 2030: 1109000, 2040: 1089000, 2050: 1069000}
    fixed_om: 0.0335
    variable_cost: 5.6
    lifetime: 25
    efficiency: {2030: 0.57, 2040: 0.59}   # only two values, as each one enlarges the model
    # From [WB] and [TYNDP]. The first price is the mean of 2020 and 2025, as gas was unusually cheap in 2020.
    fuel_price: &gas {2020: 27.3, 2030: 28.4, 2040: 25.6, 2050: 22.8}
    emissions: 0.198            # tonnes per MWh of fuel
    cycling: {min_load: 0.36, start_hours: 1, start_cost: 55, start_emissions: 0.35,
              part_load_cost: 4.4, part_load_emissions: 0.035}
    at:
      IE: {existing: {2008: 2550}}
      UK: {existing: {2008: 24840}}
      ES: {existing: {2008: 26520}}
      PT: {existing: {2008: 3550}}
      SE: {}
      HU: {existing: {2008: 2840}}
      DE: {existing: {2008: 16530}}
      FR: {existing: {2008: 3110}}
  ocgt:                         # [DEA]; it starts within minutes, so it has no cycling
    <<: &gas_turbine
      kind: generator
      capex: {2020: 606000, 2030: 581000, 2040: 566000, 2050: 550000}
      fixed_om: 0.0178
      variable_cost: 6
      lifetime: 25
      efficiency: 0.41
    fuel_price: *gas
    emissions: 0.198
    at:
      IE: {existing: {2000: 2060}}
      UK: {existing: {2000: 1000}}
      ES: {existing: {2000: 2420}}
      PT: {existing: {2000: 840}}
      SE: {}
      HU: {existing: {2000: 1230}}
      DE: {existing: {2000: 5050}}
      FR: {existing: {2000: 8420}}
  biogas:                       # the same turbine on a fuel that is assumed carbon-free and unlimited
    <<: *gas_turbine
    fuel_price: 78.8            # [JRC]
    at:
      IE: {existing: {2008: 610}}
      UK: {existing: {2008: 4660}}
      ES: {existing: {2008: 810}}
      PT: {existing: {2008: 320}}
      SE: {existing: {2008: 7880}}
      HU: {existing: {2008: 220}}
      DE: {existing: {2008: 7300}}
      FR: {existing: {2008: 150}}
  coal:                         # [Lazard]; no new plants are built
    kind: generator
    variable_cost: 4.1
    lifetime: 40
    efficiency: 0.356
    fuel_price: 7.8             # [TYNDP]
    emissions: 0.336            # the figure for hard coal
    cycling: {min_load: 0.39, start_hours: 5, start_cost: 65, start_emissions: 0.94,
              part_load_cost: 2.2, part_load_emissions: 0.094}
    at:
      IE: {existing: {1985: 1200}}
      UK: {existing: {1985: 15370}}
      ES: {existing: {1985: 9380}}
      PT: {existing: {1985: 1760}}
      HU: {existing: {1985: 1010}}
      DE: {existing: {1995: 50680}}
      FR: {existing: {1985: 2930}}
  nuclear:                      # [Lazard]; no new plants are built
    kind: generator
    variable_cost: 4.5
    efficiency: 0.326
    fuel_price: 7.5             # [TYNDP]
    availability: 0.85          # assumed, for refuelling
    cycling: {min_load: 0.5, start_hours: 12, start_cost: 300, part_load_cost: 2.3}
    lifetime: 50                # assumed, as are the exceptions
    at:
      UK: {existing: {1985: 8980}}
      ES: {existing: {1985: 7570}}
      SE: {existing: {1985: 8890}, lifetime: 60}
      HU: {existing: {1985: 1890}}
      DE: {existing: {1985: 10950}, lifetime: 38}
      FR: {existing: {1985: 63130}, lifetime: 60}

  battery:                      # [DEA], per MWh: the cells, and a quarter of a MW of inverter
    kind: storage
    capex: {2020: 400000, 2030: 243000, 2040: 159000, 2050: 120000}
    lifetime: 20                # assumed, between the inverter's 10 years and the cells' 25
    c_rate: 0.25                # assumed, as are the efficiencies
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
  flow_battery:                 # [PNNL], vanadium, per MWh. Its tanks and its power are sized apart.
    kind: storage
    capex: {2020: 399000, 2030: 324000}    # the source's figures end in 2030
    power: {capex: {2020: 189000, 2030: 162000}}
    fixed_om: 0.0048            # the two parts' shares, weighted as for four hours of storage
    lifetime: 12
    charge_efficiency: 0.806
    discharge_efficiency: 0.806
  electrolyser:                 # [DEA]; capex [IEA], per MW of electricity
    kind: converter
    input: electricity
    carrier: hydrogen
    capex: {2020: 2515000, 2030: 1886000, 2040: 1509000, 2050: 1257000}
    fixed_om: 0.04
    lifetime: 25
    efficiency: {2030: 0.6, 2040: 0.68}   # two generations: the means of 2020 and 2030, and of 2040 and 2050
  hydrogen_storage:             # [DEA], caverns, per MWh; assumed possible everywhere, at any rate of flow
    kind: storage
    carrier: hydrogen
    capex: {2020: 4010, 2030: 2670, 2040: 2010, 2050: 1600}
    lifetime: 100

  # [DEA], 2030: AC overhead 750 per MW and km; DC submarine 3,220, plus 640,000 per MW for the converters.
  # The lengths, existing sizes, limits, losses and cost per MWh are assumed, and so is that flows can be steered.
  ac_IE_UK:                     # 150 km, to Northern Ireland
    <<: &ac {kind: line, fixed_om: 0.015, lifetime: 40, losses: 0.03, variable_cost: 0.5}
    between: [IE, UK]
    capex: 112500
    existing: 300
    max_size: 1500
  # These lines are 400, 800, 600 and 800 km long. The last runs through Austria.
  ac_ES_PT: {<<: *ac, between: [ES, PT], capex: 300000, existing: 3000, max_size: 10000}
  ac_ES_FR: {<<: *ac, between: [ES, FR], capex: 600000, existing: 2800, max_size: 10000}
  ac_DE_FR: {<<: *ac, between: [DE, FR], capex: 450000, existing: 3000, max_size: 15000}
  ac_DE_HU: {<<: *ac, between: [DE, HU], capex: 600000, existing: 800, max_size: 4000}
  dc_IE_UK:                     # 250 km; O&M between the cable's 2.5% and the converters' 1.5%
    <<: &dc {kind: line, fixed_om: 0.02, lifetime: 40, losses: 0.04, variable_cost: 0.5}
    between: [IE, UK]
    capex: 1445000
    existing: 500
    max_size: 10000
  # These lines are 100 and 250 km long.
  dc_UK_FR: {<<: *dc, between: [UK, FR], capex: 962000, existing: 2000, max_size: 15000}
  dc_SE_DE: {<<: *dc, between: [SE, DE], capex: 1445000, existing: 600, max_size: 10000}

methods: [benders]

# `no_storage` has neither batteries nor hydrogen storage; `no_seasonal` keeps the batteries. Reservoirs stay.
cases:
  ireland: {only_nodes: [IE]}
  ireland_no_seasonal:
    <<: &no_seasonal {technologies.hydrogen_storage.enabled: false}
    only_nodes: [IE]
  ireland_no_storage:
    <<: &no_storage {<<: *no_seasonal, technologies.battery.enabled: false,
                     technologies.flow_battery.enabled: false}
    only_nodes: [IE]
  hungary: {only_nodes: [HU]}
  hungary_no_storage: {<<: *no_storage, only_nodes: [HU]}
  sweden: {only_nodes: [SE]}
  sweden_no_seasonal: {<<: *no_seasonal, only_nodes: [SE]}
  sweden_no_storage: {<<: *no_storage, only_nodes: [SE]}
  british_isles: {only_nodes: [IE, UK]}
  british_isles_no_seasonal: {<<: *no_seasonal, only_nodes: [IE, UK]}
  british_isles_no_storage: {<<: *no_storage, only_nodes: [IE, UK]}
  british_isles_no_trade:
    only_nodes: [IE, UK]
    technologies.ac_IE_UK.enabled: false
    technologies.dc_IE_UK.enabled: false
  iberia: {only_nodes: [ES, PT]}
  iberia_no_storage: {<<: *no_storage, only_nodes: [ES, PT]}
  iberia_no_trade: {only_nodes: [ES, PT], technologies.ac_ES_PT.enabled: false}
  all_countries: {only_nodes: null}

  # These cases compare the methods at the thesis's time step, with ten minutes for each.
  compare_ireland: &ireland
    only_nodes: [IE]
    periods: [2030, 2050]
    solver.time_limit: 600
    methods: [full, benders, sequential, isolated, subgradient, admm, approximate_admm, consensus]
  compare_hungary: &hungary {<<: *ireland, only_nodes: [HU]}
  compare_sweden: &sweden {<<: *ireland, only_nodes: [SE]}
  compare_british_isles: &british_isles {<<: *ireland, only_nodes: [IE, UK]}
  compare_iberia: &iberia {<<: *ireland, only_nodes: [ES, PT]}
  compare_ireland_no_seasonal: {<<: [*no_seasonal, *ireland]}
  compare_hungary_no_seasonal: {<<: [*no_seasonal, *hungary]}
  compare_sweden_no_seasonal: {<<: [*no_seasonal, *sweden]}
  compare_british_isles_no_seasonal: {<<: [*no_seasonal, *british_isles]}
  compare_iberia_no_seasonal: {<<: [*no_seasonal, *iberia]}
  # The consensus rounds alone, without the sizing of seasonal storage that follows them.
  compare_ireland_rounds_only:
    <<: [&rounds_only {methods: [consensus], solver.post_process: false}, *ireland]
  compare_sweden_rounds_only: {<<: [*rounds_only, *sweden]}
  # The two larger cases, without the four methods that take longest.
  quick_british_isles:
    <<: [&quick {methods: [full, benders, sequential, isolated]}, *british_isles]
  quick_iberia: {<<: [*quick, *iberia]}

# Each is a large solve, so these run only when named: wattif run europe --case 'iberia*'
on_request: ["ireland*", "hungary*", "sweden*", "british_isles*", "iberia*", all_countries, "compare_*", "quick_*"]
