"""A folder of results, in which only our own unchanged files are ever replaced."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from fnmatch import fnmatch
from math import inf
from pathlib import Path

from locket import LockError, lock_file

from hdeed_opt.core.errors import InputError, Problem, note
from hdeed_opt.files.atomic import Contents, as_bytes, clear_killed_writes, write_files

MANIFEST = ".hdeed-files.json"  # for each file we wrote, the digests by which we know it
LOCK = ".hdeed-lock"
PATIENCE = 20.0  # seconds to wait for another run's write
FOREIGN = "was not written by hdeed, or was edited since"


class OutputFolder:
    def __init__(self, path: Path, names: Iterable[str], patterns: Iterable[str]) -> None:
        """Check now, before the work, that the results can be written here.

        `names` are sure to be written. `patterns` match the other files that they supersede.
        """
        self.path, self._patterns = path, tuple(patterns)
        self._written: dict[str, list[str]] = {}
        write_files(path, {})
        self._check([*names, *filter(self._is_superseded, self._manifest())])

    def write(self, contents: Contents) -> None:
        """Replace the earlier results, and remove those of them that would now be out of date."""
        self._check(contents)
        with self._alone():
            self._refuse_foreign(contents)
            known = self._manifest()
            earlier = (name for name in known if name not in contents and self._is_superseded(name))
            self._write(contents, [name for name in earlier if self._is_ours(name, known)])
            self._written = self._manifest()

    def add(self, extras: Contents) -> None:
        """Put files beside those just written, unless something else has taken their place."""
        with self._alone():
            if self._manifest() != self._written:
                note(Problem(str(self.path), "now has the results of another run, saved later"))
                return
            for name in (foreign := self._foreign(extras)):
                note(Problem(str(self.path / name), f"{FOREIGN}, so it is kept in place of ours"))
            self._write({name: data for name, data in extras.items() if name not in foreign})

    def _check(self, names: Iterable[str]) -> None:
        """Refuse without leaving a lock file in what may be the user's own folder."""
        if foreign := self._foreign(names):
            # They may only have been caught in the middle of another run's write.
            with self._alone() if (self.path / LOCK).exists() else nullcontext():
                self._refuse_foreign(foreign)

    def _write(self, contents: Contents, stale: Iterable[str] = ()) -> None:
        known = self._manifest()
        # The old digests stay, and the manifest goes first, so a run killed midway disowns nothing.
        manifest = known | {
            name: [_digest(as_bytes(content)), *known.get(name, [])[:2]]
            for name, content in contents.items()
        }
        write_files(self.path, {MANIFEST: json.dumps(manifest), **contents}, stale)

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """Runs take turns. The system frees the lock of one that is killed."""
        with ExitStack() as stack:
            try:
                # Some network drives have no locks. Any other fault comes up again in writing.
                with suppress(OSError):
                    self.path.mkdir(parents=True, exist_ok=True)
                    stack.enter_context(lock_file(str(self.path / LOCK), timeout=PATIENCE))
                    clear_killed_writes(self.path, seconds_old=-inf)
            except LockError:
                raise InputError(Problem(str(self.path), "another run is writing here")) from None
            yield

    def _is_superseded(self, name: str) -> bool:
        return any(fnmatch(name, pattern) for pattern in self._patterns)

    def _foreign(self, names: Iterable[str]) -> list[str]:
        known = self._manifest()
        present = (name for name in dict.fromkeys(names) if (self.path / name).exists())
        return [name for name in present if not self._is_ours(name, known)]

    def _refuse_foreign(self, names: Iterable[str]) -> None:
        cause = f"{FOREIGN}; move it or choose another folder"
        if foreign := self._foreign(names):
            raise InputError(Problem(str(self.path / name), cause) for name in foreign)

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
