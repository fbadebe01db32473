"""A student's copy of a lesson, made from the one that has the solutions."""

import ast
import json
import re
import textwrap
from importlib.resources import files
from pathlib import Path
from typing import Any

from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.files.atomic import write_files

Notebook = dict[str, Any]
SOLUTION = re.compile(r"^( *)# BEGIN SOLUTION\n(.*?)^ *# END SOLUTION$", re.M | re.S)


def lessons() -> dict[str, Notebook]:
    """By file name, in order."""
    paths = sorted(files("hdeed_opt.lessons").iterdir(), key=lambda path: path.name)
    return {
        path.name: json.loads(path.read_bytes()) for path in paths if path.name.endswith(".ipynb")
    }


def write_course(folder: Path, with_solutions: bool) -> list[str]:
    """Write the lessons and return their names. A file that is there may hold someone's work."""
    notebooks = {
        name: lesson if with_solutions else without_solutions(lesson)
        for name, lesson in lessons().items()
    }
    if taken := [name for name in notebooks if (folder / name).exists()]:
        raise InputError(Problem(str(folder / taken[0]), "exists already; choose a new folder"))
    texts = {name: json.dumps(notebook, indent=1) + "\n" for name, notebook in notebooks.items()}
    write_files(folder, texts)
    return list(notebooks)


def without_solutions(lesson: Notebook) -> Notebook:
    """With blanks to fill in, and with no output."""
    cells = []
    for cell in lesson["cells"]:
        if cell["cell_type"] == "code":
            code = with_blanks("".join(cell["source"]))
            cell = cell | {"source": code, "outputs": [], "execution_count": None, "metadata": {}}
        elif is_written_answer(cell):
            cell = cell | {"source": "*Write your answer here.*", "metadata": {}}
        cells.append(cell)
    return lesson | {"cells": cells}


def is_written_answer(cell: dict[str, Any]) -> bool:
    return "solution" in cell["metadata"].get("tags", ())


def with_blanks(code: str) -> str:
    """Each solution gives way to the names that it assigns, or to a blank to return."""

    def blanks(solution: re.Match[str]) -> str:
        lines = []
        for statement in ast.parse(textwrap.dedent(solution[2])).body:
            if isinstance(statement, ast.Assign):
                lines.append(f"{ast.unparse(statement.targets[0])} = ...")
            elif isinstance(statement, ast.Return):
                lines.append("return ...")
        return "\n".join(f"{solution[1]}{line}  # your code" for line in lines or ["..."])

    return SOLUTION.sub(blanks, code)
