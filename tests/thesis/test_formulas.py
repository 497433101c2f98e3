"""The thesis's projection and cost curve, against its own examples and a QP solver."""

import numpy as np
import piqp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wattif.solve.lagrangian.cost_curve import cost_curve
from wattif.solve.lagrangian.subgradient.projection import project, shift

FIGURE_4_7 = [20, 40, 100, 55, 40, 80]


@pytest.mark.parametrize(
    ("multipliers", "added", "projected"),
    [([1, -1, -1, -1], 0.5, [1.5, -0.5, -0.5, -0.5]), ([1, 3, 10], 0, [1, 3, 5])],
)
def test_the_projection_gives_the_examples_of_appendix_b(multipliers, added, projected):
    assert shift(np.array(multipliers, dtype=float), 5) == pytest.approx(added)
    np.testing.assert_allclose(project(np.array(multipliers, dtype=float), 5), projected)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(
    multipliers=st.lists(st.integers(-8, 8) | st.floats(-50, 50), min_size=1, max_size=26),
    ceiling=st.just(0) | st.floats(0.01, 20),
)
def test_the_projection_agrees_with_a_qp_solver(multipliers, ceiling):
    wanted, count = np.array(multipliers, dtype=float), len(multipliers)
    solver = piqp.DenseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-10
    solver.settings.eps_duality_gap_rel = 1e-12
    total = {"G": np.ones((1, count), order="F"), "h_l": np.zeros(1), "h_u": np.full(1, np.inf)}
    solver.setup(np.eye(count, order="F"), -wanted, x_u=np.full(count, float(ceiling)), **total)
    solver.solve()
    np.testing.assert_allclose(project(wanted, ceiling), solver.result.x, atol=1e-3)


def test_the_cost_curve_is_that_of_figure_4_7():
    curve = cost_curve(FIGURE_4_7)
    np.testing.assert_allclose(curve.widths, [20, 20, 15, 25, 20])
    np.testing.assert_allclose(curve.shares, [1 / 6, 1 / 5, 1 / 3, 1 / 2, 1])


def test_beta_lets_segments_pay_for_steps_that_they_did_not_build():
    np.testing.assert_allclose(1 / cost_curve(FIGURE_4_7, beta=0.5).shares, [6, 5.5, 4.5, 4, 3.5])


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 9), st.floats(0.1, 3)), min_size=1, max_size=12))
def test_the_segments_together_pay_once_for_the_greatest_capacity(segments):
    built, weights = np.array(segments).T
    widths, shares = cost_curve(built, weights)
    paid = (widths.cumsum() <= built[:, None]) @ (widths * shares)
    assert weights @ paid == pytest.approx(built.max())
