"""`hdeed check`, `cases` and `new`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from hdeed_opt.cli import options
from hdeed_opt.cli.exits import INFEASIBLE

if TYPE_CHECKING:
    import pandas as pd

    from hdeed_opt.core.case import Case

MOST_VIOLATIONS_SHOWN = 50


def check(
    source: options.CaseSource,
    schedule: Annotated[Path | None, Argument(help="A schedule to check against it.")] = None,
    tolerance: Annotated[float, Option(help="Largest excess that is no violation.")] = 1e-6,
    *,
    case_options: options.CaseOptions,
    weight: options.Weight = None,
    emission_scale: options.EmissionScale = None,
    as_json: options.Json = False,
) -> None:
    """Validate a case, or recompute a schedule's totals and list its violations."""
    from hdeed_opt.cli.terminal import print_table, print_totals
    from hdeed_opt.core import evaluation
    from hdeed_opt.core.formatting import counted
    from hdeed_opt.core.schedule import tolerance_for_rounding
    from hdeed_opt.files.exports import to_json, to_records

    overrides = {"weight": weight, "emission_scale": emission_scale}
    if schedule is None:
        from hdeed_opt.core.errors import note
        from hdeed_opt.core.screening import setting_warnings
        from hdeed_opt.solvers.feasibility.diagnosis import confirm_feasible

        case = case_options.read(source, **overrides)
        for text in setting_warnings(case):
            note(text)
        feasible = confirm_feasible(case) or None
        size = counted(len(case.unit_names), "unit"), counted(case.period_count, "period")
        verdict = "is feasible" if feasible else "passes the direct checks of feasibility"
        text = "; ".join([f"{case.name} is valid and {verdict}: {', '.join(size)}", *case.caveats])
        facts = {"case": case.name, "feasible": feasible, "unused_columns": case.unread.columns}
        print(to_json(facts).rstrip() if as_json else text)
        return
    case, table = _load_both(source, case_options, schedule)
    case = options.with_overrides(case, overrides)
    found = evaluation.check(case, table, tolerance)
    if as_json:
        listed = {"feasible": found.feasible, "violations": to_records(found.violations)}
        listed["unused_columns"] = case.unread.columns
        totals = {name: value for name, value in vars(found).items() if name != "labels"}
        print(to_json({"case": case.name} | totals | listed), end="")
    else:
        print_totals(found, case.labels)
        count = "No violations" if found.feasible else counted(len(found.violations), "violation")
        print("; ".join([f"\n{count} above {tolerance:g}", *case.caveats]))
        if not found.feasible:
            print_table(found.violations.head(MOST_VIOLATIONS_SHOWN), case.labels)
        if len(found.violations) > MOST_VIOLATIONS_SHOWN:
            print("--json lists them all")
        if enough := tolerance_for_rounding(case, table, found.violations):
            print(f"Every violation is within the file's rounding. Try --tolerance {enough:g}")
    if not found.feasible:
        sys.exit(INFEASIBLE)


def _load_both(
    source: str, case_options: options.CaseOptions, schedule: Path
) -> tuple["Case", "pd.DataFrame"]:
    """--column serves the case's tables and the schedule alike."""
    from hdeed_opt.files.cases import case_reader
    from hdeed_opt.files.schedules import read_schedule
    from hdeed_opt.files.tables.renames import with_line_to_paste

    read_case = case_reader(source, options.read_load(case_options.load))
    return with_line_to_paste(
        lambda renames: (case := read_case(renames), read_schedule(case, schedule, renames)),
        options.read_columns(case_options.columns),
    )


def cases(as_json: options.Json = False) -> None:
    """List the built-in cases."""
    import pandas as pd

    from hdeed_opt.cli.terminal import print_table
    from hdeed_opt.core.labels import Labels
    from hdeed_opt.files.cases import built_in_names, load_case

    table = pd.DataFrame(
        [
            (case.name, len(case.fleet), case.period_count, case.description, case.origin)
            for case in map(load_case, built_in_names())
        ],
        columns=["name", "units", "periods", "description", "origin"],
    )
    if as_json:
        print(table.to_json(orient="records", indent=2))
    else:
        print_table(table, Labels())


def new(
    path: Annotated[Path, Argument(help="A new folder, or a new .xlsx file.")],
    source: Annotated[
        str, Option("--from", help="A case, or a MATPOWER or pglib-uc file.")
    ] = "system1",
    *,
    case_options: options.CaseOptions,
) -> None:
    """Start a case of your own as a copy of another."""
    from hdeed_opt.files.cases import save_case

    save_case(case_options.read(source).replace(name=path.stem), path)
    print(f"Wrote {path}. Edit it, then run: hdeed solve {path}")
