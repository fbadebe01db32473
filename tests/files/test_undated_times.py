"""Times that are given with no date never gain one."""

import pandas as pd
import pytest
from damage import write_case

import hdeed_opt as hd

pytestmark = pytest.mark.filterwarnings("ignore::hdeed_opt.core.errors.InputNote")
FORMS = {
    "time,load|08:00,50|08:30,60": ["08:00", "08:30"],
    "time,load|23:30,50|00:00,60": ["23:30", "00:00 day 2"],
    "time,load|00:30+01:00,50|01:00+01:00,60": ["23:30Z day 0", "00:00Z"],
    "time (s),load|0,50|30,60": ["00:00", "00:00:30"],
    "day,hour,load|3,24,50|4,1,60": ["23:00 day 3", "00:00 day 4"],
    "day,load|1,50|2,60": ["00:00", "00:00 day 2"],
    "hour,minute,load|8,0,50|8,15,60": ["08:00", "08:15"],
    "period,load|08:00-08:30,50": ["08:00"],
}


@pytest.mark.parametrize(("text", "labels"), FORMS.items())
def test_a_saved_case_and_its_results_keep_the_times(tmp_path, text, labels):
    case = hd.load_case(write_case(tmp_path, series=text))
    result = hd.solve(case, "ima", iterations=1)
    assert result.schedule.period.tolist() == labels
    assert case.replace(series=case.series[-1:]).periods.tolist() == labels[-1:]
    for suffix in ("", ".xlsx"):
        hd.save_case(case, tmp_path / f"saved{suffix}")
        saved = hd.load_case(tmp_path / f"saved{suffix}")
        assert (saved.periods.tolist(), saved.period_hours) == (labels, case.period_hours)
        hd.save_result(result, tmp_path / f"out{suffix}", report=False)
        assert hd.load_schedule(saved, tmp_path / f"out{suffix}").equals(result.schedule)
    for name in ("saved/series.csv", "out/schedule.csv"):
        assert pd.read_csv(tmp_path / name).period.tolist() == labels


def test_a_real_first_of_january_2000_is_kept(tmp_path):
    text = "time,load|2000-01-01 08:00,50|2000-01-01 08:30,60"
    hd.save_case(write_case(tmp_path, series=text), tmp_path / "saved")
    assert "2000-01-01 08:30" in (tmp_path / "saved/series.csv").read_text()


def test_a_schedule_that_an_earlier_release_dated_still_opens(tmp_path):
    case = hd.load_case(write_case(tmp_path, series="time,load|23:30,50|00:00,60"))
    schedule = hd.solve(case, "ima", iterations=1).schedule
    dated = schedule.assign(period=["2000-01-01 23:30:00", "2000-01-02 00:00:00"])
    dated.to_csv(tmp_path / "old.csv", index=False)
    assert hd.load_schedule(case, tmp_path / "old.csv").equals(schedule)


def test_a_gap_is_reported_without_a_date(tmp_path):
    with pytest.raises(hd.InputError, match=r": 11:00 is not one step after .* it, 09:00;"):
        hd.load_case(write_case(tmp_path, series="time,load|08:00,5|09:00,5|11:00,5"))
