"""Whether a steady state is stable, from the rightmost eigenvalue of its Jacobian."""

from typing import Any

import numpy as np

from flowsheet.solver.variables import among, finite, shifted_inverse
from flowsheet.water.components import Array

_SLOWEST = 1e-5  # growth, in a day or a pass, that finite differences can tell from none
_DENSE = 100  # states, up to which all the eigenvalues are the quicker way
_SHIFTS = (0.2, 30.0)  # 1/d; each finds the modes that grow at about its own rate
_KRYLOV = 30


def grows(jacobian: Any, scale: Array) -> bool:
    """Whether some small disturbance grows. ``scale`` is the size of each variable."""
    if not len(scale):
        return False
    if len(scale) > _DENSE:
        return any(
            _rightmost(jacobian, scale, shift) > _SLOWEST * max(shift, 1) ** 2 for shift in _SHIFTS
        )
    matrix = finite(among(jacobian, np.arange(len(scale))))
    return bool(np.linalg.eigvals(matrix).real.max() > _SLOWEST)


def _rightmost(jacobian: Any, scale: Array, shift: float) -> float:
    """Arnoldi's iteration on (shift - J)^-1, in which growing modes stand out from all the rest.

    ARPACK would go on until it had told the many slow, decaying modes apart, which is of no use.
    """
    solve = shifted_inverse(jacobian, shift)
    basis, projected = np.zeros((_KRYLOV + 1, len(scale))), np.zeros((_KRYLOV + 1, _KRYLOV))
    basis[0] = np.cos(np.arange(len(scale)) ** 2.0)  # no pattern, and the same every time
    basis[0] /= np.linalg.norm(basis[0])
    for size in range(1, _KRYLOV + 1):
        vector = finite(solve(basis[size - 1] * scale) / scale)
        for _ in range(2):
            along = basis[:size] @ vector
            projected[:size, size - 1] += along
            vector = vector - along @ basis[:size]
        projected[size, size - 1] = left = np.linalg.norm(vector)
        if left < 1e-12:
            break
        basis[size] = vector / left
    values, vectors = np.linalg.eig(projected[:size, :size])
    found = values[left * np.abs(vectors[-1]) < 1e-4 * np.abs(values)]
    found = found[np.abs(found) > 1e-3 / max(shift, 1)]
    return float((shift - 1 / found).real.max(initial=-np.inf))
