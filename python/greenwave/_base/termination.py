"""Cleaning up when the process is told to end: by Ctrl-C, Ctrl-Break, SIGTERM or SIGHUP.

Python runs signal handlers in the main thread alone, so in any other these blocks do nothing.
"""

import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress

# Windows has no SIGHUP. It alone has SIGBREAK, which Ctrl-Break sends.
_NAMES = ("SIGTERM", "SIGHUP", "SIGBREAK")
_TERMINATING = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]


@contextmanager
def unwinding() -> Iterator[None]:
    """Let SIGTERM and SIGHUP unwind the block as Ctrl-C does, and only then end the process.

    A signal that the program handles or ignores is left to the program.
    """
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:  # a second signal must not cut the cleaning up short
            raise KeyboardInterrupt

    unhandled = [each for each in _TERMINATING if signal.getsignal(each) == signal.SIG_DFL]
    try:
        with _handling(unhandled, interrupt):
            yield
    finally:
        if received:
            with suppress(OSError, ValueError, AttributeError):  # it may be closed, or None
                sys.stdout.flush()
            signal.raise_signal(received[0])


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Python's handlers of these signals until a short block has ended."""
    received: list[int] = []
    every = (signal.SIGINT, *_TERMINATING)
    handlers = {each: own for each in every if callable(own := signal.getsignal(each))}
    try:
        with _handling(handlers, lambda number, _: received.append(number)):
            yield
    finally:
        for number in dict.fromkeys(received):
            handlers[number](number, None)


@contextmanager
def _handling(numbers: Iterable[int], handler: Callable[[int, object], None]) -> Iterator[None]:
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in numbers:
                restore.callback(signal.signal, number, signal.getsignal(number))
                signal.signal(number, handler)
        yield
