"""Let Ctrl-C end a solve in good order."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hdeed_opt.core.result import Interrupted


class CtrlC:
    def __init__(self) -> None:
        self.is_pressed = False

    @contextmanager
    def catching(self, has_schedule: Callable[[], bool]) -> Iterator[None]:
        """The first press is only noted. A second, or one with nothing to keep, acts at once."""
        is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if not is_ours or threading.current_thread() is not threading.main_thread():
            yield
            return

        def press(*_: object) -> None:
            if not has_schedule():
                raise Interrupted
            self.is_pressed = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, press)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
