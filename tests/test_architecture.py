import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path
from pkgutil import resolve_name

import hdeed_opt as hd

ROOT = Path(__file__).parents[1]
SOLVER_FILES = sorted((ROOT / "solvers").rglob("*.py"))
# Each imports only itself and the floors before its own. Those on one floor are independent.
FLOORS = ["core", "cases", "files", "models", "solvers", "studies", "reports", "course", "cli"]
SOLVER_FLOORS = [
    "effort run jit optimisers",
    "kernel_data backend adapters methods",
    "feasibility",
    "refinement bounds linear fleet",
    "request warm_up",
    "route",
    "job",
    "layer1",
    "layer2",
    "steps",
    "solve __init__",
]


def modules_named_in(path):
    """Whether by an import or in a string, as for a late import."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, path
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value


def parts_used_by(path, package):
    found = (re.match(rf"{package}\.(\w+)", name) for name in modules_named_in(path))
    return {match[1] for match in found if match}


def test_imports_run_one_way():
    for level, floor in enumerate(FLOORS):
        folder = ROOT / floor if (ROOT / floor).is_dir() else ROOT / "hdeed_opt" / floor
        for path in folder.rglob("*.py"):
            assert not parts_used_by(path, "hdeed_opt") & set(FLOORS[level + 1 :]), path


def test_imports_within_the_solvers_run_one_way():
    level_of = {part: level for level, parts in enumerate(SOLVER_FLOORS) for part in parts.split()}
    for path in SOLVER_FILES:
        part = path.relative_to(ROOT / "solvers").parts[0].removesuffix(".py")
        for used in parts_used_by(path, "hdeed_opt.solvers") - {part}:
            assert level_of[used] < level_of[part], (path, used)


def test_the_optimisers_know_nothing_of_power_systems():
    for path in (ROOT / "solvers/optimisers").glob("*.py"):
        assert parts_used_by(path, "hdeed_opt.core") <= {"arrays", "errors", "spelling"}, path


def test_few_modules_lie_loose_in_the_solvers():
    assert len(list((ROOT / "solvers").glob("*.py"))) <= 12


def branches_of(node):
    if isinstance(node, ast.BoolOp):
        return len(node.values) - 1
    if isinstance(node, ast.comprehension):
        return 1 + len(node.ifs)
    kinds = ast.If, ast.IfExp, ast.For, ast.While, ast.ExceptHandler, ast.Assert, ast.match_case
    return isinstance(node, kinds)


def test_no_function_outside_the_kernels_has_more_than_15_branches():
    paths = [*SOLVER_FILES, *(ROOT / "models").rglob("*.py")]
    for path in (path for path in paths if not path.stem.endswith("_kernel")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.FunctionDef):
                assert sum(map(branches_of, ast.walk(node))) <= 15, (path, node.name)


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


def test_every_dotted_path_in_the_reference_imports():
    paths = re.findall(r"^::: (\S+)$", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    assert len(paths) > len(hd.__all__)
    assert all(resolve_name(path) is not None for path in paths)


def test_every_file_that_the_manual_names_exists():
    files = [
        str(path)
        for folder in ("hdeed_opt", "models", "solvers", "tests", "benchmarks", "examples")
        for path in (ROOT / folder).rglob("*.py")
    ]
    for page in (ROOT / "docs").glob("*.md"):
        for name in re.findall(r"`(\w+/[\w/]+\.py)`", page.read_text("utf-8")):
            assert any(Path(file).match(name) for file in files), (page, name)
