"""The hook by which a notebook shows a case, a result or a study."""

from importlib import import_module


class Displayed:
    def _repr_html_(self) -> str:
        # The one call from a lower folder to a higher one. Only a notebook makes it.
        return str(import_module("hdeed_opt.reports.notebook").to_html(self))
