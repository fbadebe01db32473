from dataclasses import replace

import pytest
from support import BATTERY, make_case

import hdeed_opt as hd
from hdeed_opt.core.formatting import format_number
from hdeed_opt.reports.solve_report import headline
from hdeed_opt.reports.study_reports import strategies_report


@pytest.mark.parametrize(
    ("weight", "opening"),
    [(1, "Cost $800.00: within"), (0.5, "Objective 440.00: the weighted objective is within")],
)
def test_the_gap_stands_beside_what_it_is_the_gap_of(weight, opening):
    case = make_case([{"emission_linear": 1}], [80], weight=weight)
    assert headline(hd.solve(case, "exact")).startswith(opening)


def test_strategies_are_ranked_only_where_their_gaps_are_apart():
    """Each MWh moved to period 2 saves 80: economic moves 5, stable 4 and no-storage none."""
    units, wind = [{"p_max": 50}, {"cost_linear": 90}], {"wind": [8, 0]}
    case = make_case(units, [40, 70], wind, renewables=[{"name": "wind"}], storage=[BATTERY])
    study = hd.strategies(case, "exact")
    assert "economic strategy has the least cost, $2,220.00" in strategies_report(study).answer

    def answer(**changes):
        results = tuple(replace(result, **changes) for result in study.results)
        return strategies_report(replace(study, results=results)).answer

    assert "overlap, so they cannot be ranked" in answer(lower_bound=2200)
    assert "no proven gaps" in answer(lower_bound=None)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (15275.9304, "15,275.93"),
        (623.826561, "623.8266"),
        (13.253902, "13.2539"),
        (0.19420294, "0.194203"),
        (-152.5, "-152.50"),
        (1.23456789e-6, "1.23457e-06"),
        (0.0, "0.00"),
    ],
)
def test_numbers_keep_six_digits(value, text):
    assert format_number(value) == text
