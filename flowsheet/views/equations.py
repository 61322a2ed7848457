"""A model's equations, shown from the very code that computes."""

import inspect
import textwrap
from copy import copy
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flowsheet.declaration import declarations
from flowsheet.kinetics import Kinetics
from flowsheet.unit import Unit
from flowsheet.water import COMPONENTS

if TYPE_CHECKING:
    import pandas as pd

_OPERATORS = {
    "add": (" + ", 1),
    "subtract": (" - ", 1),
    "multiply": (" * ", 2),
    "divide": (" / ", 2),
    "power": ("^", 3),
}


@attrs.frozen(eq=False)
class _Term(np.lib.mixins.NDArrayOperatorsMixin):
    """Stands in for a number in a rate expression, and writes down what is done to it."""

    text: str
    binding: int = 4

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *given: Any, **_: Any) -> "_Term":
        terms = [g if isinstance(g, _Term) else _Term(f"{float(g):.4g}") for g in given]
        if ufunc.__name__ not in _OPERATORS:
            name = {"minimum": "min", "maximum": "max"}.get(ufunc.__name__, ufunc.__name__)
            return _Term(f"{name}({', '.join(term.text for term in terms)})")
        (left, right), (sign, binding) = terms, _OPERATORS[ufunc.__name__]
        if binding == 1 and right.text in ("1e-12", "0"):  # a guard against division by zero
            return left
        strict = ufunc.__name__ in ("subtract", "divide", "power")
        return _Term(
            left.within(binding + (binding == 3)) + sign + right.within(binding + strict), binding
        )

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


class _Water:
    temperature, ph = _Term("T"), _Term("pH")

    def __getitem__(self, name: str) -> _Term:
        return _Term(name)


def gujer_matrix(kinetics: Kinetics) -> "pd.DataFrame":
    """Show the stoichiometry of some kinetics.

    Args:
        kinetics: Those of a reactor.

    Returns:
        A frame with a row for each process: its coefficients, and then its ``rate``.

    >>> gujer_matrix(example("bsm1").units["tank1"].kinetics)
    """
    import pandas as pd

    components = COMPONENTS.extended(kinetics.own_components())
    rows = {process.name: process.row(components) for process in kinetics.processes()}
    table = pd.DataFrame(list(rows.values()), list(rows), list(components.names))
    symbolic = copy(kinetics)
    for name, about in declarations(type(kinetics)).items():
        if about.bounds:
            object.__setattr__(symbolic, name, _Term(name))
    try:
        rates = {name: rate.text for name, rate in symbolic.rates(_Water()).items()}  # type: ignore[arg-type]
    except (TypeError, AttributeError, ValueError):  # it does more than arithmetic
        rates = dict.fromkeys(rows, "see equations()")
    return table.replace(0, np.nan).dropna(axis=1, how="all").assign(rate=pd.Series(rates))


def equations(model: Unit | Kinetics | type) -> str:
    """Show the code that states a model's physics.

    Args:
        model: A unit or kinetics, or its class.

    Returns:
        The source of those methods, with the helpers that they call.

    >>> print(equations(example("bsm1").units["settler"]))
    """
    cls = model if isinstance(model, type) else type(model)
    wanted, shown = ["derivatives", "outlets", "transfers", "processes", "rates"], {}
    while wanted:
        name = wanted.pop(0)
        method = getattr(cls, name, None)
        inherited = method in (getattr(Unit, name, None), getattr(Kinetics, name, None))
        if name not in shown and inspect.isfunction(method) and not inherited:
            try:
                shown[name] = textwrap.dedent(inspect.getsource(method))
            except OSError:  # typed at a prompt
                shown[name] = f"# The source of {name} is not at hand.\n"
            wanted += [called for called in method.__code__.co_names if called.startswith("_")]
    return "\n".join([f"# {cls.__name__}", *shown.values()])
