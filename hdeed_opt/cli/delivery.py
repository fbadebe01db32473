"""How every command hands over finished work, so that no one failure loses it."""

import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hdeed_opt.cli.wrapping import say
from hdeed_opt.core.signals import deferring_ctrl_c

if TYPE_CHECKING:
    from hdeed_opt.reports.saving import Destination


def deliver(
    result: Any, target: "Destination | None", show: Callable[[Any, bool], None], as_json: bool
) -> None:
    """Save the data, then the report, and show the result whatever became of those."""
    try:
        if target:
            _save(result, target)
    finally:
        show(result, as_json)
    if target and not as_json:
        say(f"Saved. Open {target.main_file}", sys.stderr)


def _save(result: Any, target: "Destination") -> None:
    is_saved = False
    try:
        with deferring_ctrl_c():
            _save_data_somewhere(result, target)
            is_saved = True
        target.save_report(result)
    except BaseException as error:
        if is_saved:
            error.add_note(f"The results are saved in {target.path}.")
        raise


def _save_data_somewhere(result: Any, target: "Destination") -> None:
    """The place may have filled up, or a file in it been opened or edited, since it was checked."""
    from hdeed_opt.reports.saving import save_result

    try:
        target.save_data(result)
    except Exception as error:
        with suppress(Exception):
            spare = Path(tempfile.mkdtemp(prefix="hdeed-results-"))
            save_result(result, spare, report=False)
            error.add_note(f"The results are saved in {spare} instead.")
        raise
