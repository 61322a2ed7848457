"""The errors that users see. Each message names the place and the remedy."""

import re
import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from types import TracebackType
from typing import Any

_SLIPS = {
    "truth value of an array|arrays can be converted": (
        "it is given many feeds at once, as arrays; use np.where for if (not any or all), "
        "np.minimum for min, and "
        "numpy's functions for math's"
    ),
    "read-only": "it edits a stream that it is given; make a new one, with feed.replace(...)",
}


class FlowsheetError(Exception):
    """Base of every error that is reported as a plain message."""

    partial: Any = None
    """Where a run in time failed on its way: the ``Simulation`` up to there."""


class InputError(FlowsheetError, ValueError):
    """The plant, as described, is not valid."""


class SolveError(FlowsheetError):
    """The plant is valid, but no audited answer was found."""


class UnitError(InputError, SolveError):
    """A unit's own code raised. That is a fault in the input, which other values may not meet."""


class within:  # a class, as every parameter of every unit made passes through one
    """Put the place in front of the message of any error raised inside."""

    def __init__(self, place: str) -> None:
        self.place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, FlowsheetError):
            error.args = (f"{self.place}: {error}",)


class in_unit(within):
    """Around a unit's own code, which may be a user's: whatever it raises names the unit."""

    def __init__(self, name: str) -> None:
        self.place = f"unit {name!r}"

    def __exit__(self, kind: object, error: BaseException | None, trace: Any) -> None:
        if isinstance(error, FlowsheetError):
            super().__exit__(kind, error, trace)
        elif isinstance(error, Exception):
            frame = users_frame(trace)
            slips = (remedy for slip, remedy in _SLIPS.items() if re.search(slip, str(error)))
            raise UnitError(
                f"{self.place}: {frame.name} raised {error!r}, at line {frame.lineno} of "
                f"{Path(frame.filename).name}: {next(slips, 'correct its code or its parameters')}"
            ) from error


def users_frame(trace: TracebackType | None) -> traceback.FrameSummary:
    """The deepest frame that is not in the engine or in a library that it calls."""
    frames = traceback.extract_tb(trace)
    ours = (str(Path(__file__).parent / "_")[:-1], "<attrs")
    own = [f for f in frames if not f.filename.startswith(ours) and "numpy" not in f.filename]
    return (own or frames)[-1]


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """An error for a name that does not exist, with the nearest one that does."""
    options = list(known)
    folded = {option.casefold(): option for option in options}
    close = get_close_matches(str(name).casefold(), folded, n=1)
    if close:
        return InputError(f"unknown {kind} {name!r}; did you mean {folded[close[0]]!r}?")
    if options:
        return InputError(f"unknown {kind} {name!r}; choose from {', '.join(options)}")
    return InputError(f"unknown {kind} {name!r}; there is none to choose from")
