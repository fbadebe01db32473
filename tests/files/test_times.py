"""Time as exports write it gives evenly spaced periods of the right length."""

import pandas as pd
import pytest
from damage import load_with_notes, write_case

import hdeed_opt as hd

pytestmark = pytest.mark.filterwarnings("ignore::hdeed_opt.core.errors.InputNote")


def series(header, *labels):
    return "|".join([f"{header},load", *(f"{label},50" for label in labels)])


def days(*lengths):
    return [f"{day},{number}" for day, length in lengths for number in range(1, length + 1)]


SPRING = ("2030-03-10 00:00", "2030-03-10 01:00", "2030-03-10 03:00", "2030-03-10 04:00")
FORMS = {
    "ranges": (1, "00:00", "period", "00:00-01:00", "01:00-02:00", "02:00-03:00"),
    "one range": (0.5, "00:00", "period", "00:00-00:30"),
    "ranges of hours": (4, "00:00", "period", "0-4", "4-8"),
    "ranges after a date": (0.5, "2030-01-01", "t", "2030-01-01 0:00-0:30", "2030-01-01 0:30-1:00"),
    "ranges of timestamps": (
        1,
        "2030-02-01",
        "Time (UTC)",
        "01.02.2030 00:00 - 01.02.2030 01:00",
        "01.02.2030 01:00 - 01.02.2030 02:00",
    ),
    "offsets": (1, "2030-01-01 05:00Z", "t", "2030-01-01T00:00-05:00", "2030-01-01T01:00-05:00"),
    "past midnight": (0.5, "23:30", "time", "11:30 PM", "12:00 AM", "12:30 AM"),
    "minutes": (0.25, "00:00", "Time (min)", 0, 15),
    "date and hour": (1, "2030-01-01 22:00", "date,hour", "2030-01-01,23", ",24", "2030-01-02,1"),
    "date and time": (0.5, "2030-01-31 23:30", "Day,End", "1/31/2030,23:30", "1/31/2030,24:00"),
    "date and period": (0.5, "2030-01-01", "date,period", *days(("2030-01-01", 48))),
    "hour and interval": (0.25, "2030-01-13", "Date,Hour,Interval", *days(("1/13/2030,1", 4))),
    "hour ending": (1, "2030-01-13", "Date,HE", "13.01.2030,HE01", "13.01.2030,HE02"),
    "calendar": (1, "2030-01-31 23:00", "Year,Month,Day,Hour", "2030,1,31,24", "2030,2,1,1"),
    "calendar and minutes": (
        0.5,
        "2030-01-01 05:00",
        "Year,Month,Day,Hour,Minute",
        *("2030,1,1,5,0", "2030,1,1,5,30"),
    ),
    "any header": (0.5, "2030-01-01 00:30", "END", "2030/01/01 00:30:00", "2030/01/01 01:00:00"),
    "no header": (0.5, "2030-01-01", "", "2030-01-01 00:00", "2030-01-01 00:30"),
    "spring": (1, "2030-03-10", "time", *SPRING),
    "autumn": (1, "2030-11-03 01:00", "time", *(f"11/03/2030 0{k}:00" for k in (1, 2, 2, 3))),
    "a short day": (0.5, "2030-03-31", "date,t", *days(("2030-03-31", 46), ("2030-04-01", 48))),
    "a long day": (1, "2030-10-27", "date,hour", *days(("2030-10-27", 25), ("2030-10-28", 2))),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_each_row_is_one_period(tmp_path, form):
    hours, start, header, *labels = form
    case = hd.load_case(write_case(tmp_path, series=series(header, *labels)))
    expected = pd.date_range(start, periods=len(labels), freq=pd.Timedelta(hours=hours))
    if len(start) == len("00:00"):
        expected = [f"{x:%H:%M}" + " day 2" * (x.day != expected[0].day) for x in expected]
    assert (case.period_hours, list(case.periods)) == (hours, list(expected))


def test_without_a_period_column_rows_are_hours(tmp_path):
    case, notes = load_with_notes(write_case(tmp_path, series="Total load|120|130"))
    assert (case.period_hours, case.load.tolist()) == (1, [120, 130])
    assert "each row is an hour" in notes


def test_the_empty_row_of_a_skipped_hour_is_left_out(tmp_path):
    rows = [f"31.03.2030 0{k}:00 - 31.03.2030 0{k + 1}:00,{'' if k == 2 else k}" for k in range(4)]
    text = "|".join(["MTU (CET/CEST),Actual Total Load [MW] - DE", *rows])
    case, notes = load_with_notes(write_case(tmp_path, series=text))
    assert case.load.tolist() == [0, 1, 3]
    assert "daylight saving" in notes


def test_a_time_zone_explains_its_own_changes_and_no_others(tmp_path):
    cairo = series("time", "2024-04-25 22:00", "2024-04-25 23:00", "2024-04-26 01:00")
    with pytest.raises(hd.InputError, match=r"row 4, .*daylight saving, set time_zone"):
        hd.load_case(write_case(tmp_path, series=cairo))
    case, notes = load_with_notes(write_case(tmp_path, 'time_zone = "Africa/Cairo"', series=cairo))
    assert list(case.periods) == list(pd.date_range("2024-04-25 20:00Z", periods=3, freq="h"))
    assert notes == ""
    with pytest.raises(hd.InputError, match="03:00:00 is not one step after"):
        hd.load_case(write_case(tmp_path, series=series("time", *SPRING)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (series("time", *(x.replace("-10", "-11") for x in SPRING)), "row 4, .*not one step"),
        (series("time (UTC)", *SPRING), "row 4, .*not one step"),
        (series("time", "0:00-6:00", "6:00-12:00", "12:00-24:00"), "row 4, .*lasts 12 h"),
        (series("date,period", *days(("2030-01-01", 3), ("2030-01-02", 3))), "set period_hours"),
        (series("date,hour", "2030-01-01,1", "2030-01-01,x", "2030-01-01,3"), "row 3, column hour"),
    ],
)
def test_gaps_and_periods_of_unknown_length_are_refused(tmp_path, text, message):
    with pytest.raises(hd.InputError, match=message):
        hd.load_case(write_case(tmp_path, series=text))


LENGTHS = [
    (0.25, "period (15 min)", 1, 2, 3),
    (0.5, "interval (30 min)", 1, 2),
    (0.25, "15-min block", 1, 2),
    (0.5, "half-hour", 1, 2),
    (0.25, "time (15 min)", 0, 15, 30),
    (0.25, "date,period (15 min)", *days(("2030-01-01", 4))),
    (24, "time (days)", 1, 2, 3),
    (0.5, "time (h)", 0, 0.5, 1),
    (24, "date", 20300131, 20300201),
    (24, "day", 20300131, 20300201),
    (24, "date", 47484, 47485, 47486),
    (1, "time", 2030013123, 2030020100),
    (0.5, "time", 203001312330, 203002010000),
    (0.25, "timestamp", 1893456000, 1893456900),
    (0.5, "epoch_ms", 1893456000000, 1893457800000),
    (8, "period,duration (h)", "1,8", "2,8", "3,8"),
    (8, "period,hours", "1,8", "2,8"),
    (8, "hours per period", 8, 8),
    (2, "t,weight in hours", "1,2"),
    (0.5, "t,length_min", "1,30", "2,30"),
    (0.5, "time,Duration (min)", "0:00,30", "0:30,30"),
    (0.5, "time,duration", "0:00,30", "0:30,30"),
    (1, "hour,sunshine duration (min)", "1,30", "2,45"),
    (1, "period", 1, 2),
    (1, "time (h)", 1, 2),
    (1, "time", "HE01", "HE02"),
]


@pytest.mark.parametrize("form", LENGTHS, ids=lambda form: form[1])
def test_a_stated_length_is_read(tmp_path, form):
    case, notes = load_with_notes(write_case(tmp_path, series=series(*form[1:])))
    assert case.period_hours == form[0]
    assert "an hour" not in notes
    assert hd.solve(case).cost == pytest.approx(500 * form[0] * len(form[2:]))


@pytest.mark.parametrize("header", ["t", "Period", "step", "interval", "month"])
def test_a_length_that_nothing_states_is_noted(tmp_path, header):
    text = series(header, *range(1, 97))
    case, notes = load_with_notes(write_case(tmp_path, series=text))
    assert case.period_hours == 1
    assert "an hour" in notes
    assert "period_hours" in notes
    assert (
        "an hour" not in load_with_notes(write_case(tmp_path, "period_hours = 2", series=text))[1]
    )


@pytest.mark.parametrize(
    ("toml", "text", "message"),
    [
        (None, series("t,duration (h)", "1,8", "2,4"), r"row 3, column duration \(h\): .*equally"),
        (None, series("t,duration (h)", "1,8", "2,x"), "row 3, .*'x'"),
        (None, series("t,duration", "1,8", "2,8"), "column duration: has no unit"),
        (None, series("t,length (h)", "0:00,2", "1:00,2"), "2 h, but the times give 1 h"),
        ("period_hours = 1", series("period (15 min)", 1, 2), "0.25 h, but period_hours is 1"),
    ],
)
def test_a_length_in_doubt_is_refused(tmp_path, toml, text, message):
    with pytest.raises(hd.InputError, match=message):
        hd.load_case(write_case(tmp_path, toml, series=text))


@pytest.mark.parametrize(
    "text",
    [
        "time,load|2030-01-01 02:00,30|2030-01-01 01:00,20|2030-01-01 00:00,10",
        "date,hour,load|2030-01-02,1,30|2030-01-01,24,20|,23,10",
        "hour,load|3,30|2,20|1,10",
    ],
)
def test_rows_that_run_newest_first_are_turned_round(tmp_path, text):
    case, notes = load_with_notes(write_case(tmp_path, series=text))
    assert (case.period_hours, case.load.tolist()) == (1, [10, 20, 30])
    assert "newest first" in notes
    with pytest.raises(hd.InputError, match=r"row 2, column load: .*'n/a'"):
        hd.load_case(write_case(tmp_path, series=text.replace(",30|", ",n/a|")))
