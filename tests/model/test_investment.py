"""Each rule of investment, on a system small enough to work out by hand."""

from pytest import approx
from systems import demand, plant, solved, source

TEN = {"load": [10, 10]}


def test_an_annuity_with_maintenance_and_fixed_costs():
    gas = plant(capex=1000, lifetime=20, maintenance=0.05, fixed_om=0.02)
    run = solved({"load": demand(), "gas": gas}, TEN, economics={"discount_rate": 0.06})
    assert run.cost == approx(10 * 1000 * (0.0871846 * 1.05 + 0.02), rel=1e-6)  # from an annuity table


def test_steps_and_a_budget():
    technologies = {"load": demand(), "gas": plant(fuel_price=50), "sun": source(1, capex=10, step=4)}
    assert solved(technologies, TEN).size("sun") == approx(12)
    assert solved(technologies, TEN, economics={"budget": 110}).size("sun") == approx(8)


def test_land_limits_alone_and_shared():
    technologies = {
        "load": demand(),
        "gas": plant(fuel_price=50),
        "park": source(1, capex=1, max_size=4, existing=1),
        "roof": source(1, capex=2),
    }
    run = solved(
        technologies, TEN, limits={"joint": {"land": {"technologies": ["park", "roof"], "max_size": 7}}}
    )
    assert (run.size("park"), run.size("roof"), run.cost) == approx((4, 3, 3 * 1 + 3 * 2 + 6 * 50))


def test_plants_retire_and_each_vintage_pays_its_annuity_while_it_serves():
    gas = plant(capex={2020: 300, 2040: 150}, lifetime=15, existing={2010: 4})
    run = solved({"load": demand(), "gas": gas}, TEN, periods=[2020, 2030, 2040])
    assert run.of("gas", "build") == approx([6, 4, 6])
    assert run.of("gas", "capacity") == approx([10, 10, 10])
    assert run.cost == approx(6 * 20 * 20 + 4 * 15 * 20 + 6 * 10 * 10)


def test_periods_are_discounted_year_by_year_and_carbon_is_priced_by_period():
    economics = {"discount_rate": 0.1, "carbon_price": {2020: 0, 2022: 4}, "years": 1}
    coal = plant(fuel_price=1, efficiency=0.5, emissions=0.25)
    run = solved({"load": demand(), "coal": coal}, TEN, periods=[2020, 2022], economics=economics)
    assert run.cost == approx(20 * 2 * (1 + 1 / 1.1) + 20 * (2 + 2) / 1.1**2)


def test_a_vintage_keeps_its_efficiency_and_is_limited_by_its_own_size():
    gas = plant(capex=2000, lifetime=20, fuel_price=1, efficiency={2020: 0.25, 2030: 0.5})
    load = demand(scale={2020: 0.6, 2030: 1})
    run = solved({"load": load, "gas": gas}, TEN, periods=[2020, 2030])
    assert run.cost == approx(10 * (6 * 100 + 12 * 4) + 10 * (10 * 100 + 12 * 4 + 8 * 2))


def test_weather_years_share_one_design_in_every_period():
    technologies = {
        "load": demand(),
        "sun": source(capex=10, lifetime=10, first_year=2030),
        "gas": plant(fuel_price=5),
    }
    run = solved(technologies, TEN | {"sun": [[1, 1], [0.5, 0.5]]}, periods=[2020, 2030])
    assert run.size("sun") == approx(20)
    assert run.cost == approx(10 * 20 * 5 + 10 * 20)
