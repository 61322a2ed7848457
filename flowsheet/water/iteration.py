"""When the shared solvers, of the pH and of the bubbles, may stop."""

import numpy as np

from flowsheet.water.components import Array


def settled(error: Array, bound: float, number: int) -> bool:
    """Whether every error is within the bound, on this pass from 0. Symbols that are being traced
    have no value to look at: they take a set number of passes, and are checked as they run."""
    if hasattr(error, "settled"):
        return bool(error.settled(bound, number))
    return not np.count_nonzero(np.abs(error) >= bound)
