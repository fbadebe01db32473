"""Convex cases reach the hand answer, and a price is right or absent."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import fsolve
from support import make_case

import hdeed_opt as hd
from hdeed_opt.core.formatting import format_number
from hdeed_opt.reports.increments import increment_table
from hdeed_opt.solvers.linear import polishing

pytestmark = pytest.mark.parametrize("method", ["hybrid", "exact"])

QUADRATIC, LINEAR = np.array([0.004, 0.006, 0.009]), np.array([5.3, 5.5, 5.8])
UNITS = [
    {"p_max": 450, "cost_quadratic": a, "cost_linear": b}
    for a, b in zip(QUADRATIC, LINEAR, strict=True)
]


def test_equal_incremental_cost_with_a_unit_at_its_limit(method):
    """G1 stops at 450 MW. The others share 525 at 5.5 + 0.012 x 325 = 5.8 + 0.018 x 200 = 9.4."""
    result = hd.solve(make_case(UNITS, [975]), method)
    table = increment_table(result)
    assert table["output (MW)"].tolist() == pytest.approx([450, 325, 200], abs=1e-4)
    assert table["incremental cost ($/MWh)"].tolist() == pytest.approx([8.9, 9.4, 9.4])
    assert table.limit.tolist() == ["p_max", "none", "none"]
    assert result.prices.tolist() == pytest.approx([9.4])


def test_the_coordination_equations_with_losses(method):
    b = np.array([[20, 9, 3], [9, 23, 2], [3, 2, 18]]) * 1e-5

    def residuals(unknowns):
        power, price = unknowns[:3], unknowns[3]
        balance = power.sum() - power @ b @ power - 600
        return [*(2 * QUADRATIC * power + LINEAR - price * (1 - 2 * b @ power)), balance]

    *power, price = fsolve(residuals, [200, 200, 200, 9], xtol=1e-13)
    result = hd.solve(make_case(UNITS, [600], loss_b=b), method)
    table = increment_table(result)
    assert table["output (MW)"].tolist() == pytest.approx(power, abs=1e-4)
    assert table["penalty factor"].tolist() == pytest.approx(1 / (1 - 2 * b @ power))
    assert result.prices.tolist() == pytest.approx([price])


def test_a_caps_price_does_not_depend_on_the_gap(method):
    """The cap holds G1 to 50 MW, where a MW moved to G2 costs 20 - 11 and emits 1 less."""
    dirty = {"cost_quadratic": 0.01, "emission_quadratic": 0.01}
    case = make_case([dirty, {"cost_linear": 20}], [90], emission_cap=25)
    result = hd.solve(case, method, gap=0.05)
    assert (result.emission_price, result.prices[1]) == pytest.approx((9, 20), rel=1e-5)
    assert result.schedule.G1[0] == pytest.approx(50, abs=1e-4)


@pytest.mark.parametrize("window", [None, 1])
def test_a_ramp_moves_the_price_between_periods(method, window):
    """A MW more in period 1 costs 10, and lets G1 replace a MW of G2 in period 2."""
    case = make_case([{"ramp_up": 10}, {"cost_linear": 50}], [50, 80])
    prices = hd.solve(case, method, window=window).prices
    assert prices.to_dict() == pytest.approx({1: -30, 2: 50})


def test_small_curves_keep_their_digits(method):
    units = [{"emission_quadratic": a} for a in (1e-5, 3e-5)]
    result = hd.solve(make_case(units, [101], weight=0), method)
    assert result.schedule.G1[0] == pytest.approx(75.75, abs=1e-4)
    assert format_number(result.emission) == "0.0765075"


def test_a_schedule_that_is_not_settled_has_no_prices(method, monkeypatch):
    case = make_case(UNITS, [600])
    bound = hd.solve(case, method)
    start = replace(bound, schedule=bound.schedule.assign(G1=200, G2=200, G3=200))
    monkeypatch.setattr(polishing, "MOST_LPS", 1)
    monkeypatch.setattr(polishing, "FEW_LPS", 0)
    result = hd.solve(case, method, start=start, gap=0.5)
    assert result.feasible
    assert result.prices is None
