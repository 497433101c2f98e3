import pytest

from wattif.report.formatting import amount, listing, number, percent


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (48000, "m2", "48,000 m²"),
        (2_658_173, "SEK", "2.66 million SEK"),
        (-142_957.3, "USD", "-142,957 USD"),
        (19.4e6, "MWh", "19.4 TWh"),
        (16_611, "kWh", "16.6 MWh"),
        (9.0, "MWh", "9 MWh"),
        (0.803, "share", "80.3%"),
        (100, "kW", "100 kW"),
    ],
)
def test_amounts_read_as_people_write_them(value, unit, text):
    assert amount(value, unit) == text


def test_numbers_without_a_value_and_long_lists():
    assert [number(value) for value in (float("nan"), float("inf"), -1e-12)] == ["", "∞", "0"]
    assert listing("abcde", most=3) == "a, b and 3 more"


def test_a_tiny_gap_has_no_exponent_and_a_solvers_noise_is_zero():
    assert [percent(share, 2) for share in (1.1e-6, 7.8e-8, -9e-9, -0.0)] == ["0.00011%", "0%", "0%", "0%"]
