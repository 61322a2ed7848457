"""For long work: a progress bar on standard error, and a Ctrl-C that loses nothing."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)
"""In place of a bar: it is told each further share of the work that is done."""


@contextmanager
def progress_bar(title: str, total: float, show: bool | None) -> Iterator[Callable[[float], None]]:
    """Gives a function that advances it. Unless told, it shows in a terminal or a notebook."""
    if tell := listener.get():
        yield lambda amount: tell(amount / total)
        return
    if not (sys.stderr.isatty() or "ipykernel" in sys.modules if show is None else show):
        yield lambda _: None
        return

    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=show is None) as bar:
        task = bar.add_task(title, total=total)
        yield lambda amount: bar.advance(task, amount)


@contextmanager
def deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Holds a first Ctrl-C until the work asks for it, so that it stops where it is whole."""
    if threading.current_thread() is not threading.main_thread():
        yield lambda: False
        return
    asked = threading.Event()
    usual = signal.getsignal(signal.SIGINT) or signal.default_int_handler

    def note(*_: object) -> None:
        asked.set()
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, note)
    try:
        yield asked.is_set
    finally:
        signal.signal(signal.SIGINT, usual)
