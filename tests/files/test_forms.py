"""System 1, saved the ways that people save it, must load as the same case."""

import re

import numpy as np
import pandas as pd
import pytest
from support import make_case

import hdeed_opt as hd
from hdeed_opt.core.errors import InputNote
from hdeed_opt.files.cases import BUILT_IN, built_in_names

SYSTEM1 = hd.load_case("system1")
TABLES = ("units.csv", "series.csv", "loss_b.csv")


def decimal_commas(text, delimiter=";"):
    return text.replace(",", delimiter).replace(".", ",")


def quoted_decimal_commas(text):
    return re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text)


def spelt_headers(text):
    for ours, theirs in {
        "name,": "Unit,",
        "p_min": "Pmin (MW)",
        "p_max": " PMAX [MW] ",
        "cost_linear": "Cost linear ($/MWh)",
        "ramp_up": "UR",
        "ramp_down": "DR (MW/h)",
        "period": "Hour",
        "load": "Demand MW",
        "wind,": "Wind (MW),",
    }.items():
        text = text.replace(ours, theirs)
    return text


FORMS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "cp1252": lambda text: f"Données du réseau\n{text}".encode("cp1252"),
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": decimal_commas,
    "decimal commas with tabs": lambda text: decimal_commas(text, "\t"),
    "quoted decimal commas": quoted_decimal_commas,
    "sep line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "aligned with spaces": lambda text: "  " + text.replace(",", "   "),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n,,,\n\n"),
    "trailing empty columns": lambda text: text.replace("\n", ",,\n"),
    "title": lambda text: f"Table 2, System 1\n\n{text}",
    "headers": spelt_headers,
    "unicode minus": lambda text: text.replace("-", "\u2212"),
}


def rewrite(path, form):
    content = form(path.read_text())
    path.write_bytes(content.encode() if isinstance(content, str) else content)


@pytest.mark.filterwarnings("ignore::hdeed_opt.core.errors.InputNote")
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_each_form_gives_the_same_case_and_schedule(folder, form, system1):
    for name in TABLES:
        rewrite(folder / name, form)
    case = hd.load_case(folder)
    assert case.has_same_data(SYSTEM1)
    expected = hd.solve(system1, "ima", iterations=1).schedule
    assert hd.solve(case, "ima", iterations=1).schedule.equals(expected)

    expected.to_csv(folder / "schedule.csv", index=False)
    rewrite(folder / "schedule.csv", form)
    assert hd.load_schedule(case, folder / "schedule.csv").equals(expected)


@pytest.mark.parametrize(
    "cells", [['"1,036.5"', "950"], ["1 036,5", "950"], ["1.036,5", "950"], ["1'036.5", "950"]]
)
def test_thousands_separators(tmp_path, cells):
    hd.save_case(make_case([{"p_max": 2000}], [1, 1]), tmp_path)
    (tmp_path / "series.csv").write_text(f"period;load\n1;{cells[0]}\n2;{cells[1]}\n")
    assert hd.load_case(tmp_path).load.tolist() == [1036.5, 950]


def test_a_number_that_could_be_read_two_ways_is_never_guessed(tmp_path):
    hd.save_case(make_case([{"p_max": 2000}], [1]), tmp_path)
    (tmp_path / "series.csv").write_text("period;load\n1;1.036\n")
    with pytest.raises(hd.InputError, match=r"row 2: '1.036' could be a fraction or thousands"):
        hd.load_case(tmp_path)
    rewrite(tmp_path / "case.toml", lambda text: f'decimal = ","\n{text}')
    assert hd.load_case(tmp_path).load.tolist() == [1036]


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M",
        "%d.%m.%Y %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d-%b-%Y %H:%M:%S",
        "%Y/%m/%d %H:%M",
    ],
)
def test_date_spellings(tmp_path, pattern):
    times = pd.date_range("2030-02-01 23:30", periods=4, freq="15min")
    hd.save_case(make_case([{}], [1]), tmp_path)
    pd.DataFrame({"Time": times.strftime(pattern), "load": 5}).to_csv(
        tmp_path / "series.csv", index=False
    )
    case = hd.load_case(tmp_path)
    assert (list(case.periods), case.period_hours) == (list(times), 0.25)


def test_a_spreadsheets_serial_times(tmp_path):
    hd.save_case(make_case([{}], [1]), tmp_path)
    (tmp_path / "series.csv").write_text("load,period\n5,43831\n5,43831.0208333\n")
    assert hd.load_case(tmp_path).period_hours == 0.5


def test_offsets_bridge_a_change_of_clocks():
    times = ["2030-03-31T01:00+01:00", "2030-03-31T03:00+02:00", "2030-03-31T04:00+02:00"]
    assert make_case([{}], [1, 1, 1], {"period": times}).period_hours == 1


@pytest.mark.parametrize("labels", [["G1", "G2", "G3", "G4", "G5"], [1, 2, 3, 4, 5]])
@pytest.mark.parametrize("sides", [{}, {"index": False}, {"header": False}])
def test_labels_decide_the_loss_matrixs_order(folder, labels, sides):
    order = [3, 0, 4, 2, 1]
    pd.DataFrame(SYSTEM1.loss_b, labels, labels).iloc[order, order].to_csv(
        folder / "loss_b.csv", **sides
    )
    assert np.array_equal(hd.load_case(folder).loss_b, SYSTEM1.loss_b)


def test_a_code_page_is_named_or_refused_and_never_guessed_in_silence(folder):
    rewrite(folder / "units.csv", lambda text: text.replace("G1", "Müller").encode("cp1252"))
    with pytest.warns(InputNote, match="cp1252"):
        assert hd.load_case(folder).fleet.names[0] == "Müller"
    text = (BUILT_IN / "system1" / "units.csv").read_text().replace("G1", "Блок")
    (folder / "units.csv").write_bytes(text.encode("cp1251"))
    with pytest.raises(hd.InputError, match=r"row 2: .*encoding = "):
        hd.load_case(folder)
    rewrite(folder / "case.toml", lambda text: f'encoding = "cp1251"\n{text}')
    assert hd.load_case(folder).fleet.names[0] == "Блок"


@pytest.mark.parametrize("suffix", ["", ".xlsx"])
@pytest.mark.parametrize("name", built_in_names())
def test_a_saved_built_in_case_loads_unchanged(tmp_path, name, suffix):
    case = hd.load_case(name)
    hd.save_case(case, tmp_path / f"saved{suffix}")
    loaded = hd.load_case(tmp_path / f"saved{suffix}")
    assert loaded.has_same_data(case)
    assert loaded.settings == case.settings


@pytest.mark.parametrize("suffix", ["", ".xlsx"])
def test_saving_loses_no_digit_name_setting_or_plan(tmp_path, suffix):
    units = [{"name": "=1+1", "cost_linear": 0.1 + 0.2, "prohibited_zones": "1.125-2 3-4"}]
    units += [{"name": name} for name in ("007", 'a,"b";c', "NA", "機組")]
    series = {"period": pd.date_range("2030-01-01", periods=2, freq="20min", tz="UTC")}
    series |= {"wind (north)": [1 / 3, 2.125], "import_price": [-1, 5], "reserve": [1, 2]}
    settings = {"renewables": [{"name": "wind (north)"}], "grid": {"import_max": 1}, "reserve": {}}
    settings |= {"emission_cap": 9, "loss_b0": [0.01] * 5, "description": "two\nlines"}
    matrix = np.random.default_rng(0).uniform(0, 1e-5, (5, 5))
    case = hd.dispatch_renewables(make_case(units, [50, 60], series, loss_b=matrix, **settings))
    hd.save_case(case, tmp_path / f"saved{suffix}")
    with pytest.warns(InputNote, match="used as the renewable plan"):
        loaded = hd.load_case(tmp_path / f"saved{suffix}")
    assert loaded.has_same_data(case)
    assert loaded.settings == case.settings
    assert np.array_equal(loaded.loss_b, matrix)
    assert loaded.plan.equals(case.plan)
