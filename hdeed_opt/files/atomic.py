"""Write a set of files so that a failure leaves the earlier ones whole."""

import os
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from hdeed_opt.core.errors import InputError, Problem

Contents = Mapping[str, str | bytes]
STAGING = ".writing-"
LONGEST_WRITE = 3600  # seconds


def as_bytes(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn an OSError into an InputError that names this path."""
    try:
        yield
    except OSError as error:
        cause = f"cannot be written: {error.strerror or error}"
        raise InputError(Problem(str(path), cause)) from error


def write_files(folder: Path, contents: Contents, remove: Iterable[str] = ()) -> None:
    """Write every file in full beside its destination, then move them all into place.

    The last file vouches for the rest: it is absent while they are a mix of old and new.
    """
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder, prefix=STAGING, ignore_cleanup_errors=True) as staging:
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
            stale = [(Path(staging, f"{k}.stale"), folder / name) for k, name in enumerate(remove)]
            _move_all(moves, stale)


def clear_killed_writes(folder: Path, seconds_old: float = LONGEST_WRITE) -> None:
    """Remove old staging folders. A recent one may belong to a run that is still writing."""
    for staging in folder.glob(f"{STAGING}*"):
        with suppress(OSError):
            if time.time() - staging.stat().st_mtime >= seconds_old:
                shutil.rmtree(staging)


def _move_all(moves: list[tuple[Path, Path]], stale: list[tuple[Path, Path]]) -> None:
    try:
        if len(moves) > 1:
            moves[-1][1].unlink(missing_ok=True)
        for new, target in moves[:-1]:
            new.replace(target)
        for aside, path in stale:
            path.replace(aside)
        for new, target in moves[-1:]:
            new.replace(target)
    except BaseException:
        for aside, path in stale:
            if aside.exists():
                shutil.move(aside, path)
        for new, target in moves:
            if new.exists() and target.exists():
                continue
            if new.with_suffix(".old").exists():
                shutil.move(new.with_suffix(".old"), target)
            else:
                target.unlink(missing_ok=True)
        raise
