"""Dispatch thermal units, wind, PV and storage for least cost and emission.

The names in `__all__` are the public API. They load on first use, to keep `hdeed --help` quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hdeed_opt.core import display as _display
from hdeed_opt.core.version import __version__ as __version__

if TYPE_CHECKING:
    from hdeed_opt.core.case import Case as Case
    from hdeed_opt.core.errors import InfeasibleError as InfeasibleError
    from hdeed_opt.core.errors import InputError as InputError
    from hdeed_opt.core.errors import SolverError as SolverError
    from hdeed_opt.core.result import Interrupted as Interrupted
    from hdeed_opt.core.result import Result as Result
    from hdeed_opt.files.arguments import check as check
    from hdeed_opt.files.cases import load_case as load_case
    from hdeed_opt.files.cases import save_case as save_case
    from hdeed_opt.files.schedules import load_schedule as load_schedule
    from hdeed_opt.models.exact import exact_model as exact_model
    from hdeed_opt.models.plan import renewable_model as renewable_model
    from hdeed_opt.reports import plots as plots
    from hdeed_opt.reports.saving import save_result as save_result
    from hdeed_opt.solvers import adapters as adapters
    from hdeed_opt.solvers.layer1.planner import dispatch_renewables as dispatch_renewables
    from hdeed_opt.solvers.optimisers.mayfly import Mayfly as Mayfly
    from hdeed_opt.solvers.optimisers.search import Search as Search
    from hdeed_opt.solvers.optimisers.search import minimise as minimise
    from hdeed_opt.solvers.solve import solve as solve
    from hdeed_opt.studies.comparison import compare as compare
    from hdeed_opt.studies.front import pareto as pareto
    from hdeed_opt.studies.paper.reproduction import reproduce as reproduce
    from hdeed_opt.studies.strategy import strategies as strategies
    from hdeed_opt.studies.sweeping import sweep as sweep

_MODULES = {
    "Case": "core.case",
    "InfeasibleError": "core.errors",
    "InputError": "core.errors",
    "Interrupted": "core.result",
    "Mayfly": "solvers.optimisers.mayfly",
    "Result": "core.result",
    "SolverError": "core.errors",
    "Search": "solvers.optimisers.search",
    "check": "files.arguments",
    "dispatch_renewables": "solvers.layer1.planner",
    "exact_model": "models.exact",
    "load_case": "files.cases",
    "load_schedule": "files.schedules",
    "minimise": "solvers.optimisers.search",
    "renewable_model": "models.plan",
    "save_case": "files.cases",
    "save_result": "reports.saving",
    "compare": "studies.comparison",
    "pareto": "studies.front",
    "reproduce": "studies.paper.reproduction",
    "strategies": "studies.strategy",
    "solve": "solvers.solve",
    "sweep": "studies.sweeping",
}
_SUBMODULES = {"adapters": "solvers.adapters", "plots": "reports.plots"}
__all__ = [*_MODULES, *_SUBMODULES]

# Imported only when a notebook asks, so that a solve loads no report module.
_display.to_html = lambda shown: import_module(f"{__name__}.reports.notebook").to_html(shown)


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{_SUBMODULES[name]}")
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
