import re
import subprocess
import sys
import tomllib
from pathlib import Path

import hdeed_opt as hd

ROOT = Path(__file__).parents[1]
FLOORS = ["core", "cases", "files", "models", "solvers", "studies", "reports", "course", "cli"]


def test_imports_run_one_way():
    for level, floor in enumerate(FLOORS):
        folder = ROOT / floor if (ROOT / floor).is_dir() else ROOT / "hdeed_opt" / floor
        for path in folder.rglob("*.py"):
            imported = set(re.findall(r"from hdeed_opt\.(\w+)", path.read_text("utf-8")))
            assert imported <= set(FLOORS[: level + 1]), path


# Within solvers/, each level imports only its own and those before it.
SOLVER_LEVELS = [
    {"run", "effort", "jit", "kernel_data", "backend", "feasibility"},
    {"optimisers", "refinement", "bounds", "linear"},
    {"methods", "adapters", "request", "sizing", "warm_up"},
    {"layer1"},
    {"layer2"},
    {"solve", "__init__"},
]
SOLVER_FILES = sorted((ROOT / "solvers").rglob("*.py"))


def test_imports_within_the_solvers_run_one_way():
    for path in SOLVER_FILES:
        part = path.relative_to(ROOT / "solvers").parts[0].removesuffix(".py")
        level = next(number for number, names in enumerate(SOLVER_LEVELS) if part in names)
        imported = set(re.findall(r"from hdeed_opt\.solvers\.(\w+)", path.read_text("utf-8")))
        assert imported <= set().union(*SOLVER_LEVELS[: level + 1]), path
        if level == 1:  # the engines know nothing of each other
            assert not imported & (SOLVER_LEVELS[1] - {part}), path


def test_only_the_run_sets_its_own_state():
    for path in SOLVER_FILES:
        setting = re.findall(r"\b_?(?:run|best|journal)\.\w+ [-+|]?= ", path.read_text("utf-8"))
        assert not setting, path


def test_only_the_table_of_methods_tells_them_apart():
    for path in [*SOLVER_FILES, *(ROOT / "hdeed_opt/studies").glob("*.py")]:
        assert not re.findall(r'method (?:==|!=|in|not in) \(?"', path.read_text("utf-8")), path


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    for folder in ("hdeed_opt", "models", "solvers"):
        for path in (ROOT / folder).rglob("__init__.py"):
            name = ".".join(path.parent.relative_to(ROOT).parts).removeprefix("hdeed_opt.")
            assert name == "hdeed_opt" or f"hdeed_opt.{name}" in listed["packages"]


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
        assert re.search(rf"^::: hdeed_opt\.(\w+\.)*{name}$", page, re.M)
