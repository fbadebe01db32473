"""A folder of results, in which only our own unchanged files are ever replaced."""

import hashlib
import json
from collections.abc import Iterable
from fnmatch import fnmatch
from pathlib import Path

from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.files.atomic import Contents, as_bytes, write_files

MANIFEST = ".hdeed-files.json"  # for each file we wrote, the digests by which we know it


class OutputFolder:
    def __init__(self, path: Path, names: Iterable[str], patterns: Iterable[str]) -> None:
        """Check now, before the work, that the results can be written here.

        `names` are sure to be written. `patterns` match the other files that they supersede.
        """
        self.path, self._patterns = path, tuple(patterns)
        write_files(path, {})
        self._refuse_foreign([*names, *filter(self._is_superseded, self._manifest())])

    def write(self, contents: Contents) -> None:
        """Replace the earlier results, and remove those of them that would now be out of date."""
        self._refuse_foreign(contents)
        known = self._manifest()
        earlier = (name for name in known if name not in contents and self._is_superseded(name))
        stale = [name for name in earlier if self._is_ours(name, known)]
        # The old digests stay, and the manifest goes first, so a run killed midway disowns nothing.
        manifest = known | {
            name: [_digest(as_bytes(content)), *known.get(name, [])[:2]]
            for name, content in contents.items()
        }
        write_files(self.path, {MANIFEST: json.dumps(manifest), **contents}, stale)

    def _is_superseded(self, name: str) -> bool:
        return any(fnmatch(name, pattern) for pattern in self._patterns)

    def _refuse_foreign(self, names: Iterable[str]) -> None:
        known = self._manifest()
        cause = "was not written by hdeed, or was edited since; move it or choose another folder"
        if problems := [
            Problem(str(self.path / name), cause)
            for name in dict.fromkeys(names)
            if (self.path / name).exists() and not self._is_ours(name, known)
        ]:
            raise InputError(problems)

    def _manifest(self) -> dict[str, list[str]]:
        try:
            stored = json.loads((self.path / MANIFEST).read_bytes())
            return {name: list(digests) for name, digests in stored.items()}
        except (OSError, ValueError, AttributeError, TypeError):
            return {}

    def _is_ours(self, name: str, known: dict[str, list[str]]) -> bool:
        path = self.path / name
        try:
            is_inside = path.resolve().is_relative_to(self.path.resolve())
            return is_inside and name in known and _digest(path.read_bytes()) in known[name]
        except OSError:
            return False


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
