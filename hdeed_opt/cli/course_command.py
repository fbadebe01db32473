"""`hdeed course`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hdeed_opt.cli.wrapping import say


def course(
    folder: Annotated[Path, Argument(help="Where to write the notebooks.")],
    solutions: Annotated[
        bool, Option("--solutions", help="With the solutions and their output.")
    ] = False,
) -> None:
    """Write the course's lessons as notebooks to work through."""
    from hdeed_opt.course.copies import write_course

    names = write_course(folder, solutions)
    say(f"Wrote {len(names)} lessons to {folder}. Start with {names[0]}.")
