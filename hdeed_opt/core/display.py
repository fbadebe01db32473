"""The hook by which a notebook shows a case, a result or a study."""

from collections.abc import Callable

to_html: Callable[[object], str] = repr  # the package's top replaces it when imported


class Displayed:
    def _repr_html_(self) -> str:
        return to_html(self)
