import pytest

from wattif.errors import InputError
from wattif.scenarios.build import build_scenarios, sample
from wattif.scenarios.mean import mean_scenario
from wattif.study.schema import Study

HEADER = "scenario,probability,hour,load\n"
TABLE = HEADER + "calm,0.75,1,1.5\ncalm,0.75,2,2\nstorm,0.25,1,3\nstorm,0.25,2,4\n"


@pytest.fixture
def study_of(tmp_path):
    def study(text, encoding="utf-8", options=None, **keys):
        path = tmp_path / "days.csv"
        path.write_bytes(text.encode(encoding))
        keys.setdefault("technologies", {"load": {"kind": "demand", "load": "load"}})
        return Study(name="test", scenarios={"kind": "table", "file": str(path)} | (options or {}), **keys)

    return study


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8"),
        (TABLE.replace("\n", "\r\n"), "utf-8-sig"),
        (TABLE.replace(",", "\t"), "utf-16"),
        (TABLE.replace(",", ";").replace(".", ","), "cp1252"),
        (TABLE.replace(HEADER, HEADER.title()), "utf-8"),
        (HEADER + "calm,0.75,2,2\nstorm,0.25,2,4\nstorm,0.25,1,3\ncalm,0.75,1,1.5\n", "utf-8"),
    ],
)
def test_a_table_is_read_however_it_was_saved(study_of, text, encoding):
    days = build_scenarios(study_of(text, encoding)).design
    assert days["scenario"].values.tolist() == ["calm", "storm"]
    assert days["probability"].values.tolist() == [0.75, 0.25]
    assert days["load"].values.tolist() == [[1.5, 2], [3, 4]]
    assert days.attrs == {"step_hours": 1, "repeats": 4380}


def test_a_bare_column_is_one_scenario_that_may_be_repeated(study_of):
    days = build_scenarios(study_of("load\n1\n2\n", options={"repeat": 2})).design
    assert days["load"].values.tolist() == [[1, 2, 1, 2]]
    assert days.attrs["repeats"] == 2190


def test_what_a_file_leaves_open_is_settled_by_keys(study_of):
    text = "scenario;load\nштиль;1.250\n"
    with pytest.raises(InputError, match="Set `decimal`"):
        build_scenarios(study_of(text))
    days = build_scenarios(study_of(text, "cp1251", {"decimal": ",", "encoding": "cp1251"})).design
    assert days["load"].sel(scenario="штиль").item() == 1250


def test_half_hours_are_averaged_to_the_step(study_of):
    days = build_scenarios(study_of("hour,load\n0,1\n0.5,3\n1,5\n1.5,7\n")).design
    assert days["load"].values.tolist() == [[2, 6]]


def test_an_impossible_scenario_is_left_out_with_a_warning(study_of):
    built = build_scenarios(study_of(TABLE.replace("0.75", "1").replace("0.25", "0")))
    assert built.design["scenario"].values.tolist() == ["calm"]
    assert any(note.kind == "warning" and "storm" in note.text for note in built.notes)


def test_modelled_series_join_a_table(study_of):
    series = {"extra": {"source": "schedule", "share_of": {"load": 2}}}
    technologies = {"load": {"kind": "demand", "load": ["load", "extra"]}}
    days = build_scenarios(study_of(TABLE, series=series, technologies=technologies)).design
    assert days["extra"].values == pytest.approx(2 * (0.75 * 1.75 + 0.25 * 3.5))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.25", "0.15", r"scenarios\.file: the probabilities .*days\.csv sum to 0\.9, not 1"),
        ("0.25", "-0.25", "scenario storm has the probability -0.25"),
        ("0.25,2", "0.3,2", "scenario storm has the probabilities 0.25 and 0.3"),
        ("storm,0.25,2,4\n", "", "scenario storm has 1 rows, but scenario calm has 2"),
        ("0.25,2", "0.25,1", "in scenario .*, `hour` goes from"),
        (",4\n", ",\n", "column `load` is empty in data row 4"),
        ("calm,0.75,1", "calm,,1", "column `probability` is empty in data row 1"),
        (",4\n", ",four\n", "`load`.*`four`"),
        ("storm,0.25,2", ",0.25,2", "column `scenario` is empty in data row 4"),
        (",load", ",demand", r"technologies\.load\.load: `load` is neither .* one of: demand"),
    ],
)
def test_faults_are_named(study_of, old, new, message):
    with pytest.raises(InputError, match=message):
        build_scenarios(study_of(TABLE.replace(old, new)))


def test_samples_of_a_table_follow_its_probabilities(study_of):
    study = study_of(TABLE)
    storms = sample(study, build_scenarios(study), 1000, (1,))["load"].values[:, 0] == 3
    assert storms.mean() == pytest.approx(0.25, abs=0.04)


def test_the_mean_scenario_averages_wind_speed_not_power(study_of):
    curve = {"cut_in": 0, "rated": 10, "cut_out": 25}
    turbine = {"kind": "wind", "wind_speed": "speed", "cubic_curve": curve, "size": 1}
    study = study_of("scenario,probability,speed\na,0.5,0\nb,0.5,10\n", technologies={"wind": turbine})
    mean = mean_scenario(study, build_scenarios(study).design)
    assert mean["wind@site:availability"].item() == pytest.approx(0.125)
