"""Arguments and options that several commands share."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Argument, Option

if TYPE_CHECKING:
    from hdeed_opt.core.case import Case
    from hdeed_opt.reports.saving import Destination

CaseSource = Annotated[str, Argument(metavar="CASE", help="A built-in name, a folder or a file.")]
Load = Annotated[
    str | None,
    Option(metavar="MW|FILE", help="One period's load, or a series. With it, a table is a case."),
]
Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="HEADER=NAME", help="What a column holds, or ignore. Repeat it."),
]
Strategy = Annotated[
    str | None, Option(help="stable, no-storage or economic. Default: the case's.")
]
Weight = Annotated[float | None, Option(help="1 is cost alone, 0 emission alone.")]
EmissionScale = Annotated[float | None, Option(help="Q, which brings emission to cost's size.")]
TimeLimit = Annotated[float | None, Option(help="Seconds for each solve.")]
Out = Annotated[Path | None, Option(help="A folder, or an .xlsx file, for the results.")]
NoReport = Annotated[bool, Option("--no-report", help="Write no report or figures.")]
FigureFormat = Annotated[str, Option(help="svg, png or pdf.")]
Method = Annotated[
    str, Option(help="hybrid, ima, ma, pso, mfo, lshade, exact, or FILE.py:FUNCTION.")
]
Repair = Annotated[str | None, Option(help="The heuristic's: valve (default) or proportional.")]
Window = Annotated[int | None, Option(help="Solve this many periods at a time.")]
Joint = Annotated[bool, Option("--joint", help="Let hybrid or exact change the plan too.")]
Json = Annotated[bool, Option("--json", help="Print only the summary, as JSON.")]


class CaseOptions(NamedTuple):
    """The options that say how to read a case. Every command that reads one has them all."""

    load: Load = None
    columns: Columns = None

    def read(self, source: str, **overrides: Any) -> "Case":
        """The case, with the settings given on the command line in place of its own."""
        from hdeed_opt.files.cases import load_case

        case = load_case(source, read_load(self.load), columns=read_columns(self.columns))
        return with_overrides(case, overrides)


class ObjectiveOptions(NamedTuple):
    """The settings that replace the case's strategy and objective."""

    strategy: Strategy = None
    weight: Weight = None
    emission_scale: EmissionScale = None


class SearchOptions(NamedTuple):
    """How each solve searches, and when it stops."""

    seed: Annotated[int, Option(help="Seed of the random numbers.")] = 0
    iterations: Annotated[int | None, Option(help="Iterations of the population heuristic.")] = None
    repair: Repair = None
    time_limit: TimeLimit = None
    gap: Annotated[float | None, Option(help="Stop at this proven gap: 0.01 is 1%.")] = None


def with_groups_expanded(command: Callable[..., None]) -> Callable[..., None]:
    """Typer has no groups of options, so show it the fields of each `NamedTuple` parameter."""
    declared = signature(command).parameters.values()
    groups = {x.name: x.annotation for x in declared if hasattr(x.annotation, "_fields")}

    @wraps(command)
    def run(**arguments: Any) -> None:
        for name, group in groups.items():
            arguments[name] = group(*map(arguments.pop, group._fields))
        command(**arguments)

    shown: list[Parameter] = []
    for x in declared:
        shown += signature(groups[x.name]).parameters.values() if x.name in groups else [x]
    vars(run)["__signature__"] = Signature([x.replace(kind=x.KEYWORD_ONLY) for x in shown])
    return run


def destination(
    out: Path | None, data_files: tuple[str, ...], no_report: bool, figure_format: str
) -> "Destination | None":
    from hdeed_opt.reports.saving import Destination

    return Destination(out, data_files, not no_report, figure_format) if out else None


def with_overrides(case: "Case", overrides: Mapping[str, Any]) -> "Case":
    from hdeed_opt.files.arguments import as_case

    with named_as_flags(overrides):
        return as_case(case, **overrides)


def read_load(text: str | None) -> float | str | None:
    with suppress(ValueError):
        return None if text is None else float(text)
    return text


def read_columns(texts: list[str] | None) -> dict[str, str]:
    """From the texts of --column. A later one corrects an earlier one."""
    from hdeed_opt.core.errors import InputError, Problem, note

    pairs: dict[str, str] = {}
    for text in texts or ():
        header, _, name = (part.strip() for part in text.rpartition("="))
        if not (header and name):
            cause = f'needs a header and a name, as in "Gen (MW)=p_max", not {text!r}'
            raise InputError(Problem("--column", cause))
        if pairs.get(header, name) != name:
            note(Problem("--column", f"gives {header} twice, so the later {name} is used"))
        pairs[header] = name
    return pairs


def read_grid(settings: list[str]) -> dict[str, list[Any]]:
    """From the texts of --set."""
    from hdeed_opt.core.errors import InputError, Problem

    grid: dict[str, list[Any]] = {}
    for text in settings:
        key, _, values = (part.strip() for part in text.rpartition("="))
        cells = [cell.strip() for cell in values.split(",")]
        if not (key and all(cells)):
            cause = f"needs a key and its values, as in emission.price=0,25,50, not {text!r}"
            raise InputError(Problem("--set", cause))
        if key in grid:
            raise InputError(Problem("--set", f"gives {key} twice; list its values in one"))
        grid[key] = list(map(_read_value, cells))
    return grid


def _read_value(text: str) -> Any:
    for read in (int, float):
        with suppress(ValueError):
            return read(text)
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)


@contextmanager
def named_as_flags(settings: Mapping[str, Any]) -> Iterator[None]:
    """Blame a bad setting on the option that gave it."""
    from hdeed_opt.core.errors import InputError

    try:
        yield
    except InputError as error:
        raise InputError(
            replace(problem, source=f"--{problem.key}".replace("_", "-"), key=None)
            if problem.source == "settings" and settings.get(problem.key or "") is not None
            else problem
            for problem in error.problems
        ) from None
