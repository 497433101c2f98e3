"""A wrong study is refused before any solve, with the key's path and the likely fix."""

import pytest

from wattif.errors import InputError
from wattif.study.load import load_cases

STUDY = """\
nodes: [north, south]
series:
  homes: {source: bdew, profile: h0, annual_energy: 1000}
technologies:
  load: {kind: demand, load: homes}
  gas: {kind: demand, carrier: hydrogen, load: 1}
  sun: {kind: profile, availability: 0.5, capex: 10, lifetime: 20}
  diesel: {kind: generator, fuel_price: 5}
  tank: {kind: storage, carrier: hydrogen, capex: 1, lifetime: 20}
  electrolyser: {kind: converter, input: electricity, carrier: hydrogen, by_products: {heat: 0.1}}
  cable: {kind: line, between: [north, south]}
"""
WRONG = {
    "economics.budgt=1": "economics.budgt: is not a key. Did you mean `budget`?",
    "economics.discount_rate=6": "for 6% write 0.06",
    "technologies.sun.capex=-1": "technologies.sun.capex: must be at least 0, but is -1",
    "technologies.sun.capex=1,5": "Write it with a decimal point",
    "technologies.sun.kind=solr": "Did you mean `solar`?",
    "technologies.son.capex=1": "technologies.son: is not in the study",
    "methods=[bender]": "Did you mean `benders`?",
    "technologies.load.load=home": "technologies.load.load: `home` is no series. Did you mean `homes`?",
    "technologies.load.load=homes_{node}": "`homes_north` is no series",
    "technologies.load.load=1,5": "A number takes a decimal point",
    "series.homes={source: schedule, share_of: {homes: 1}}": "series.homes: is made from itself",
    "series.homes={source: rooftop_pv, weather: sky, size: 1}": "series.homes: `sky` is no series",
    "technologies.sun.at={nort: {}}": "`nort` is no node. Did you mean `north`?",
    "technologies.sun.at={north: {capx: 1}}": "at.north.capx: is not a key. Did you mean `capex`",
    "technologies.cable.between=[north, soth]": "Did you mean `south`?",
    "technologies.cable.between=[north, north]": "joins a node to itself",
    "only_nodes=[east]": "only_nodes: `east` is no node",
    "nodes=[north, south, north]": "has `north` twice",
    "technologies.a@b={kind: generator}": "has an @",
    "technologies.sun.lifetime=null": "technologies.sun.lifetime: is missing",
    "technologies.sun.capex={2030: 5}": "technologies.sun.capex: depends on the year",
    "technologies.sun.at={north: {existing: {2000: 1}}}": "at.north.existing: depends on the year",
    "economics.carbon_price={2030: 5}": "economics.carbon_price: depends on the year",
    "economics.costing=lifetime": "economics.years: is missing",
    "periods=[2040, 2030]": "periods: must rise",
    "technologies.tank.capex=null": "technologies.tank: has no size",
    "technologies.diesel.ramp_limit=0.1": "technologies.diesel.ramp_limit: needs a size",
    "technologies.diesel.cycling={min_load: 0.3}": "technologies.diesel.cycling: needs a size",
    "technologies.sun={size: 5, max_size: 4}": "technologies.sun.size: is outside",
    "technologies.sun={kind: solar, size: 1}": "needs exactly one of `weather` and `irradiance`",
    "technologies.gas.carrier=hydrogn": "nothing supplies `hydrogn`. Did you mean `hydrogen`?",
    "technologies.sun.carrier=electricty": "nothing uses `electricty`. Did you mean `electricity`?",
    "technologies.electrolyser.by_products={hydrogn: 1}": "by_products.hydrogn: nothing uses",
    "technologies.electrolyser.carrier=null": "electrolyser.input: is `electricity`, as is its output",
    "technologies.tank.safety_stock={demands: [gass]}": "`gass` is no demand. Did you mean `gas`?",
    "limits.joint.land={technologies: [sunn], max_size: 1}": "Did you mean `sun`?",
    "limits.joint.land={technologies: [diesel], max_size: 1}": "`diesel` has no size",
    "risk.box={home: 0.1}": "risk.box: `home` is no renewable",
    "solver={name: piqp, algorithm: ipx}": "solver.algorithm: is for HiGHS",
    "time.step=0.123": "time.step: is not a whole number of minutes",
    "scenarios={kind: sampled, count: 100000}": "scenarios.count: must be at most 1000",
}


@pytest.fixture
def study(tmp_path):
    (tmp_path / "site.yaml").write_text(STUDY)
    return tmp_path / "site.yaml"


@pytest.mark.parametrize("change", WRONG)
def test_wrong_value(study, change):
    with pytest.raises(InputError) as caught:
        load_cases(study, overrides=[change])
    assert WRONG[change] in str(caught.value)


@pytest.mark.parametrize(
    "changes",
    [
        ["technologies.electrolyser.enabled=false"],
        ["technologies.sun.lifetime=null", "economics={costing: lifetime, years: 2}"],
        ["technologies.sun.capex={2030: 5}", "periods=[2030]"],
        ["risk.box={homes: 0.1, sun: 0.2}", "only_nodes=[north]"],
        ["technologies.sun={kind: wind, wind_speed: homes, size: 1, power_curve: {3: 0, 12: 1}}"],
    ],
)
def test_unusual_but_right_studies_pass(study, changes):
    assert load_cases(study, overrides=changes)["base"].name == "site"


def test_message_names_the_line_and_the_case(study):
    study.write_text(STUDY + "cases:\n  cheap:\n    technologies.sun.capex: -3\n")
    with pytest.raises(InputError, match=r"site.yaml:14: technologies.sun.capex \(case cheap\)"):
        load_cases(study)


def test_a_mistyped_required_key_is_one_fault(study):
    study.write_text(STUDY.replace("load: homes", "laod: homes"))
    with pytest.raises(InputError) as caught:
        load_cases(study)
    assert str(caught.value) == f"{study}:5: technologies.load.laod: is not a key. Did you mean `load`?"
