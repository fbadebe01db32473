"""Keep Ctrl-C, or a request to terminate, out of work that must not be torn."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def deferring_ctrl_c() -> Iterator[list[int]]:
    """Note each press in the list, and press again after the block."""
    presses: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {
        number: signal.signal(number, lambda pressed, _: presses.append(pressed))
        for number in (signal.SIGINT, signal.SIGTERM)
        if is_main and callable(signal.getsignal(number))
    }
    try:
        yield presses
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if presses:
        signal.raise_signal(presses[0])
