"""Write a set of files so that a failure leaves the earlier ones whole."""

import os
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from hdeed_opt.core.errors import InputError, Problem

Contents = Mapping[str, str | bytes]


def as_bytes(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def write_files(folder: Path, contents: Contents, remove: Iterable[str] = ()) -> None:
    """Write every file in full beside its destination, then move them all into place."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder, prefix=".writing-") as staging:
            moves = [
                (Path(staging, str(number)), folder / name) for number, name in enumerate(contents)
            ]
            for (new, target), content in zip(moves, contents.values(), strict=True):
                with new.open("wb") as file:
                    file.write(as_bytes(content))
                    file.flush()
                    os.fsync(file.fileno())
                target.parent.mkdir(exist_ok=True)
                if target.exists():
                    shutil.copy2(target, new.with_suffix(".old"))
            _move_all(moves)
        for name in remove:
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(Problem(str(folder), f"cannot be written: {error.strerror}")) from error


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    try:
        for new, target in moves:
            new.replace(target)
    except BaseException:
        for new, target in moves:
            if new.exists():
                continue
            if new.with_suffix(".old").exists():
                shutil.move(new.with_suffix(".old"), target)
            else:
                target.unlink()
        raise
