import re
import subprocess
import sys
from pathlib import Path

import hdeed_opt as hd

ROOT = Path(__file__).parents[1]
FLOORS = ["core", "cases", "files", "models", "solvers", "studies", "reports", "cli"]


def test_imports_run_one_way():
    for level, floor in enumerate(FLOORS):
        folder = ROOT / floor if (ROOT / floor).is_dir() else ROOT / "hdeed_opt" / floor
        for path in folder.rglob("*.py"):
            imported = set(re.findall(r"from hdeed_opt\.(\w+)", path.read_text("utf-8")))
            assert imported <= set(FLOORS[: level + 1]), path


def test_the_command_line_starts_without_heavy_libraries():
    code = "import sys, hdeed_opt.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pandas", "pyomo", "numba"} & set(loaded.stdout.split())


def test_every_public_name_loads_and_is_documented():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    for name in hd.__all__:
        assert getattr(hd, name)
        assert f"`{name}" in page
