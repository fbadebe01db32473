"""What the lessons of the course import."""

from hdeed_opt.course.checks import checking, expect, expect_rule, value_at
from hdeed_opt.studies.paper.printed import SCHEDULES

TABLE_6 = SCHEDULES["system1"]
"""The path of the schedule that Li et al. (2022) print for `system1`."""

__all__ = ["TABLE_6", "checking", "expect", "expect_rule", "value_at"]
