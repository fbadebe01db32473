import subprocess
import sys

SOLVE_THEN_SHOW = """
import sys
from hdeed_opt.files.cases import load_case
from hdeed_opt.solvers.solve import solve

result = solve(load_case("textbook3"), "exact", threads=1)
print([name for name in sys.modules if name.startswith("hdeed_opt.reports")])
print(result._repr_html_())
"""


def test_the_reports_load_only_when_a_notebook_shows_something():
    command = [sys.executable, "-X", "utf8", "-c", SOLVE_THEN_SHOW]
    printed = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    loaded, page = printed.split("\n", 1)
    assert loaded == "[]"
    assert "<table" in page
    assert "8,194.36" in page
