import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot, rcParams
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from support import BATTERY, make_case

import hdeed_opt as hd
from hdeed_opt.reports.figures import render
from hdeed_opt.reports.solve_report import solve_report


def drawn(plot, *arguments):
    return plot(*arguments, Figure(figsize=(9, 4)).subplots())


def legend_colours(ax):
    legend = ax.get_legend()
    colours = [
        key.get_facecolor() if hasattr(key, "get_facecolor") else key.get_color()
        for key in legend.legend_handles
    ]
    return dict(zip((text.get_text() for text in legend.texts), map(to_hex, colours), strict=True))


def spans(boxes):
    corners = [path.vertices for path in boxes.get_paths()]
    return [(round(own[:4, 0].mean()), own[:, 1].min(), own[:, 1].max()) for own in corners]


def test_one_period_has_bars_against_what_each_source_may_give():
    units = [
        {"p_min": 10, "prohibited_zones": "40-50", "p_initial": 60, "ramp_up": 20},
        {"p_min": 20, "cost_linear": 30},
    ]
    case = make_case(units, [135], {"wind": [25]}, renewables=[{"name": "wind"}])
    ax = drawn(hd.plots.dispatch, hd.solve(case, "exact", strategy="economic"))
    allowed, given = map(spans, ax.collections)
    assert allowed == [(0, 10, 40), (0, 50, 80), (1, 20, 100), (2, 0, 25)]
    assert [high for *_, high in given] == pytest.approx([80, 30, 25])
    assert [label.get_text() for label in ax.get_xticklabels()] == ["G1", "G2", "wind"]


def test_a_unit_has_one_colour_in_every_figure_and_result():
    units = [{"min_up_hours": 1}, {"cost_linear": 20}, {"cost_linear": 30}]
    first = hd.solve(make_case(units, [250, 260]), "exact")
    other = hd.solve(make_case(units[::-1], [250, 260]), "exact")
    colours = legend_colours(drawn(hd.plots.cost_curves, first))
    assert len(set(colours.values())) == 3
    for result in (first, other):
        assert colours.items() <= legend_colours(drawn(hd.plots.dispatch, result)).items()
    rows = drawn(hd.plots.commitment, first).images[0].get_array()[:, 0]
    assert [*map(to_hex, np.asarray(rows))] == list(colours.values())


def test_a_legend_says_what_a_group_is():
    units = [{"p_max": 300}] + [{"p_max": 100}] * 7 + [{"p_max": 50}] * 4
    result = hd.solve(make_case(units, [1150, 1200]), "ima", iterations=1)
    names = ["G1", "7 units of 100 MW", "4 units of 50 MW"]
    assert list(legend_colours(drawn(hd.plots.cost_curves, result))) == names


def test_pdfs_have_truetype_fonts_and_saved_ones_fit_a_column(tmp_path):
    result = hd.solve("textbook3", "exact")
    hd.save_result(result, tmp_path, figure_format="pdf")
    (figure := hd.plots.dispatch(result).figure).savefig(tmp_path / "mine.pdf")
    pyplot.close(figure)
    for name in ("mine.pdf", "figures/dispatch.pdf"):
        assert b"/FontFile2" in (content := (tmp_path / name).read_bytes())
        assert b"/Type3" not in content
    assert 240 < float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", content)[1]) <= 3.5 * 72
    assert rcParams["pdf.fonttype"] == 3


@pytest.mark.parametrize("name", ["G{}", "WWWWWW {}", "Combined cycle, North bank {}"])
def test_a_legend_of_ten_units_stays_on_a_columns_page(name):
    units = [{"name": name.format(number)} for number in range(1, 11)]
    result, panels = hd.solve(make_case(units, [950, 990]), "ima", iterations=1), []
    render([lambda ax: panels.append(hd.plots.dispatch(result, ax))], "pdf")
    legend, page = panels[0].get_legend(), panels[0].figure.bbox
    assert len(legend.texts) == 11
    assert 0 <= legend.get_window_extent().x0 < legend.get_window_extent().x1 <= page.x1


def test_a_small_descent_fills_the_convergence_figure():
    history = pd.DataFrame({"seconds": [0, 1], "objective": [8001, 8000], "lower_bound": 8000})
    result = replace(
        hd.solve("textbook3", "exact"), history=history, objective=8000, lower_bound=8000
    )
    low, high = drawn(hd.plots.convergence, result).get_ylim()
    assert 7999.5 < low <= 8000
    assert 8001 <= high < 8001.5


def test_what_has_nothing_to_say_is_left_out(tmp_path, hdeed):
    case = make_case(
        [{}], [80, 90], storage=[BATTERY | {"grid_charging": True}], strategy="no-storage"
    )
    result = hd.solve(case, "exact")
    assert "Storage" not in [section.title for section in solve_report(result).sections]
    hd.save_result(result, tmp_path)
    assert "emission" not in (tmp_path / "report.html").read_text().lower()
    assert "emission" not in hdeed("solve", "textbook3").output
    assert "emission" in (tmp_path / "tables/cost_curves.csv").read_text()  # programs read this
