"""Write a set of files so that a failure leaves the earlier ones whole."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from hdeed_opt.core.errors import InputError, Problem


def prepare_folder(folder: Path) -> None:
    """Make sure that `folder` can be written, before any time is spent on what goes into it."""
    write_files(folder, {})


def write_files(folder: Path, contents: Mapping[str, str | bytes]) -> None:
    """Write every file in full beside its destination, then move them all into place."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder, prefix=".writing-") as staging:
            for name, content in contents.items():
                data = content.encode() if isinstance(content, str) else content
                Path(staging, name).write_bytes(data)
            for name in contents:
                Path(staging, name).replace(folder / name)
    except OSError as error:
        raise InputError(Problem(str(folder), f"cannot be written: {error.strerror}")) from error
