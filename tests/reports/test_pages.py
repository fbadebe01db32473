"""Reports in a browser, and their tables in LaTeX and on a terminal."""

import io
import re
import shutil
import subprocess

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rendering import (
    browser_faults,
    chromium,
    faults,
    latex_faults,
    needs_chromium,
    needs_either,
    needs_latex,
)
from support import make_case

import hdeed_opt as hd
from hdeed_opt.cli.terminal import print_table
from hdeed_opt.cli.wrapping import say
from hdeed_opt.core.labels import Labels
from hdeed_opt.reports.latex import to_latex
from hdeed_opt.reports.tables import GAP, fitted, readable

QUICK = {"method": "ima", "iterations": 1}
AWKWARD = ["W" * 200, "*a & b_c | 50% #1 ~^\\", "[first] <b>$x$", "several words " * 12]


@needs_either
def test_every_kind_of_report_fits_a_browser_and_an_article(tmp_path):
    """The report of `reproduce` is checked beside its own test. Each tool is used if installed."""
    island = hd.load_case("island").replace(currency="₹", emission_unit="t CO₂")
    island = island.replace(series=island.series[:4])
    units = [{"name": name, "p_min": 5, "min_up_hours": 1} for name in AWKWARD]
    sizes = {"storage.battery.energy_max": [10, 60], "emission.price": [0, 50]}
    results = {
        "eld140": hd.solve("eld140", **QUICK),
        "island": hd.solve(island, gap=0.1),
        "awkward": hd.solve(make_case(units, [90, 320], name="x" * 200), **QUICK),
        "pareto": hd.pareto("eed10", points=3, **QUICK),
        "compare": hd.compare(["eld3", "eld6"], ["ima", "pso"], runs=2, evaluations=90),
        "strategies": hd.strategies(island, forecast_error=0.1, scenarios=3, **QUICK),
        "sweep": hd.sweep(island, sizes, **QUICK),
    }
    for name, result in results.items():
        hd.save_result(result, tmp_path / name)
    assert faults(sorted(tmp_path.iterdir()), tmp_path) == []


@needs_chromium
def test_the_browser_check_sees_an_overflow(tmp_path):
    (page := tmp_path / "page.html").write_text(f"<h1>{'W' * 200}</h1><img alt=lost src=,>")
    found = " ".join(browser_faults([page], tmp_path))
    assert "desktop: is too wide" in found
    assert "lost does not load" in found


@needs_latex
def test_a_wide_and_long_table_compiles_only_in_parts(tmp_path):
    table = pd.DataFrame({f"column {k}": [-1234567.89 * k] * 130 for k in range(1, 14)})
    (ours := tmp_path / "ours.tex").write_text(text := to_latex(readable(table, Labels())))
    (plain := tmp_path / "plain.tex").write_text(table.to_latex())
    assert text.count("$-$16,049,382.57") == 130
    assert latex_faults([ours], tmp_path) == []
    assert {fault[:14] for fault in latex_faults([plain], tmp_path)} == {
        r"Overfull \hbox",
        r"Overfull \vbox",
    }


@needs_chromium
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is not installed")
def test_a_printed_report_has_every_row(tmp_path):
    hd.save_result(hd.solve(make_case([{}] * 220, [5000]), **QUICK), tmp_path / "out")
    printed = tmp_path / "report.pdf"
    chromium(tmp_path, f"--print-to-pdf={printed}", (tmp_path / "out/report.html").as_uri())
    text = subprocess.check_output(["pdftotext", "-layout", printed, "-"], text=True)
    assert re.findall(r"^\s*G(\d+) +\d+\.\d", text, re.M) == [*map(str, range(1, 221))] * 2


@given(
    st.lists(st.integers(0, 12), min_size=1, max_size=14),
    st.integers(1, 8),
    st.integers(0, 30),
    st.integers(40, 120),
)
def test_parts_fit_and_hold_every_number_whole(exponents, rows, words, room):
    table = pd.DataFrame({"name": [f"{'word ' * words}{row}" for row in range(rows)]})
    for place, exponent in enumerate(exponents):
        table[f"measure {place}"] = [10.0**exponent + place + row / 4 for row in range(rows)]
    parts = fitted(readable(table, Labels()), room)
    assert all(sum(column.width + GAP for column in part) - GAP <= room for part in parts)
    numbers = [column for part in parts for column in part if column.is_number]
    assert all(len(cell) <= column.width for column in numbers for cell in column.cells)
    shown = [float(cell.replace(",", "")) for column in numbers for cell in column.cells]
    assert sorted(shown) == sorted(table.iloc[:, 1:].to_numpy().ravel())


@pytest.mark.parametrize("rows", [3, 12])
def test_no_number_breaks_in_80_columns(rows, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    table = pd.DataFrame({"strategy": "no-storage", "cost": [2_394_152.25] * rows})
    print_table(table.assign(**{f"measure_{k}": table.cost for k in range(10)}), Labels("$"))
    shown = capsys.readouterr().out
    assert shown.count("2,394,152.25") == 11 * rows
    assert max(map(len, shown.splitlines())) <= 80


def test_a_terminal_gets_sentences_wrapped_between_words(monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    text = "The least weighted objective found is 2,394,152.25 under no-storage."
    terminal, pipe = io.StringIO(), io.StringIO()
    terminal.isatty = lambda: True
    say(text, terminal)
    say(text, pipe)
    assert terminal.getvalue() == text.replace("is ", "is\n") + "\n"
    assert pipe.getvalue() == text + "\n"
