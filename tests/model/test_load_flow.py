"""Lines with a reactance, against flows worked out by hand."""

import numpy as np
import pytest
from systems import demand, plant, solved

from wattif.model.kinds.line import _loops


def test_the_voltage_law_leaves_the_long_way_round_unused():
    """Of what a sends to c, 3/4 takes the direct line, which is full at 30. So c makes 20 of its 60."""

    def line(between, reactance, size):
        return {"kind": "line", "between": list(between), "reactance": reactance, "size": size}

    technologies = {
        "load": demand(at={"c": None}),
        "cheap": plant(fuel_price=1, at={"a": None}),
        "dear": plant(fuel_price=10, at={"c": None}),
        "direct": line("ac", 0.1, 30),
        "first": line("ba", 0.1, 100),
        "second": line("bc", 0.2, 100),
    }
    run = solved(technologies, {"load": [60, 20, 60, 20]}, nodes=list("abc"))
    assert run.of("cheap", "output") == pytest.approx([40, 20, 40, 20])
    assert run.cost == pytest.approx(2 * (40 + 20 * 10 + 20))


@pytest.mark.parametrize("seed", range(5))
def test_the_loops_are_a_basis_of_the_flows_that_feed_no_node(seed):
    rng = np.random.default_rng(seed)
    ends = [tuple(rng.choice(8, 2, replace=False)) for _ in range(10)]
    incidence = np.array([np.eye(8)[b] - np.eye(8)[a] for a, b in ends])
    loops = np.array(list(_loops(ends)))
    assert not (loops @ incidence).any()
    assert np.linalg.matrix_rank(loops) == len(loops) == len(ends) - np.linalg.matrix_rank(incidence)
