"""A case's currency and unit of emission, from its files to every kind of output."""

import warnings

import pytest
from matplotlib.figure import Figure
from support import make_case

import hdeed_opt as hd

UNITS = [{"emission_linear": 2}, {"cost_linear": 20, "emission_linear": 1}]


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_they_are_saved_and_shown(name, tmp_path, hdeed):
    hd.save_case(make_case(UNITS, [80], currency="€", emission_unit="kg"), tmp_path / name)
    shown = hdeed("solve", tmp_path / name, "--out", tmp_path / "out").output
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert all(text in shown for text in ("800.00 €", "160.00 kg", "10.00 €/MWh"))
    assert all(text in page for text in ("Cost €800.00", "emission (kg)", "cost (€)"))
    assert "$" not in shown + page
    assert "Fuel cost (€/h)" in (tmp_path / "out/figures/cost_curves.svg").read_text("utf-8")


def test_a_studys_table_carries_them_to_its_figure():
    study = hd.pareto(make_case(UNITS, [80], currency="CHF", emission_unit="t"), "exact", points=2)
    ax = hd.plots.front(study.front, Figure().subplots())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Cost (CHF)", "Emission (t)")
    assert "800.00 CHF" in study._repr_html_()


def test_changing_them_keeps_a_plan(system1):
    assert system1.replace(currency="£", emission_unit="kg").plan is system1.plan


@pytest.mark.parametrize(
    ("money", "mass", "expected"),
    [
        ("EUR/MWh", "kg/MWh", ("€", "kg")),
        ("Rs/MWh", "tonnes/MWh", ("Rs", "t")),
        ("k€/MWh", "lbs/MWh", ("€", "lb")),
        ("per MW hrs", "", ("$", None)),
    ],
)
def test_headers_may_name_them(money, mass, expected, tmp_path):
    header = f"p_min,p_max,cost_linear ({money}),emission_linear ({mass})".replace(" ()", "")
    (path := tmp_path / "table.csv").write_text(f"{header}\n0,100,10,2\n")
    with warnings.catch_warnings(action="ignore"):
        case = hd.load_case(path, load=50)
    assert (case.currency, case.emission_unit) == expected


def test_a_header_that_contradicts_the_setting_gets_a_note(tmp_path):
    (tmp_path / "units.csv").write_text("p_min,p_max,cost_linear (GBP/MWh)\n0,100,10\n")
    (tmp_path / "case.toml").write_text('currency = "EUR"')
    with pytest.warns(UserWarning) as notes:  # noqa: PT030
        assert hd.load_case(tmp_path, load=50).currency == "EUR"
    assert any("in £. Their numbers are taken as EUR" in str(note.message) for note in notes)


@pytest.mark.parametrize("text", ["", "two\nlines", "x" * 13, 5])
def test_they_are_short_text(text):
    with pytest.raises(hd.InputError, match="currency"):
        make_case(UNITS, [80], currency=text)


def test_a_notebook_shows_answers_and_keeps_names_as_text():
    case = make_case([{"name": "<script>"}] + [{"name": f"U{k}"} for k in range(29)], [2000])
    result = hd.solve(case, "exact")
    short = hd.check(case, result.schedule.assign(U1=101.0))
    for shown, words in [(case, "2,000 MW"), (result, "Cost $20,000.00"), (short, "2 violations")]:
        assert words in (page := shown._repr_html_())
        assert "<script" not in page
    assert "&lt;script&gt;" in result._repr_html_()
    assert "first 25 of 30 rows" in result._repr_html_()


def test_a_note_names_the_users_line(tmp_path):
    (path := tmp_path / "table.csv").write_text("p_min,p_max,cost_linear,bus\n0,100,10,1\n")
    with pytest.warns(UserWarning, match="bus") as notes:
        hd.load_case(path, load=50)
    assert notes[0].filename == __file__
