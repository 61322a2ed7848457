"""The plant that users build: named units, each of which lists its inlets."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any

import attrs

from flowsheet.accounts.factors import Accounts
from flowsheet.basis import Basis
from flowsheet.controller import Controller
from flowsheet.errors import InputError
from flowsheet.network import Graph
from flowsheet.parameters import names, text
from flowsheet.problem.problem import Problem, Source
from flowsheet.problem.solve import solve
from flowsheet.result import Result
from flowsheet.spec import Spec
from flowsheet.unit import Unit

MOST_UNITS = 2000
_UNREAD_FIELD = type(attrs.field())


def _units(given: Mapping[str, Unit]) -> dict[str, Unit]:
    if not isinstance(given, Mapping):
        raise InputError('units must be given by name, as {"sewage": Influent(...), ...}')
    if not given:
        raise InputError("the plant has no units; start with an influent")
    if len(given) > MOST_UNITS:
        raise InputError(f"a plant has at most {MOST_UNITS} units, not {len(given)}; split it")
    for name, unit in given.items():
        if not isinstance(name, str) or not name or "." in name or not name.isprintable():
            raise InputError(f"{name!r} cannot name a unit; use printable text with no dot")
        if name == "accounts":
            raise InputError("'accounts' cannot name a unit: it means the plant's; rename the unit")
        if not isinstance(unit, Unit):
            raise InputError(f"unit {name!r}: {unit!r} is not a unit; give one such as Mixer(...)")
        if any(isinstance(value, _UNREAD_FIELD) for value in vars(type(unit)).values()):
            raise InputError(
                f"unit {name!r}: put @attrs.frozen(kw_only=True) above the class "
                f"{type(unit).__name__}, so that its parameters are read"
            )
    return dict(given)


def _all_of(kind: type) -> Any:
    def read(given: Iterable[object]) -> tuple[object, ...]:
        for item in (items := tuple(given)):
            if not isinstance(item, kind):
                raise InputError(f"{item!r} is not a {kind.__name__}; give {kind.__name__}(...)")
        return items

    return attrs.field(default=(), converter=read)


@attrs.frozen(kw_only=True, slots=False)
class Plant:
    """A plant is a value: it is checked when made, and nothing changes it."""

    name: str = text("name of the plant", "Plant")
    units: Mapping[str, Unit] = attrs.field(converter=_units, hash=False)
    specs: Sequence[Spec] = _all_of(Spec)
    controllers: Sequence[Controller] = _all_of(Controller)
    tears: tuple[str, ...] | None = names("streams to tear, in place of the fewest", None)
    accounts: Accounts = attrs.field(
        factory=Accounts, validator=attrs.validators.instance_of(Accounts)
    )
    basis: Basis | None = attrs.field(
        default=None, validator=attrs.validators.optional(attrs.validators.instance_of(Basis))
    )
    """What ``design`` sizes it for. Solving takes no notice of it."""
    _source: "Source | None" = attrs.field(default=None, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        self._problem  # noqa: B018  (it raises if the plant is not valid)

    @property
    def graph(self) -> Graph:
        """A frozen ``networkx.MultiDiGraph``. Nodes hold ``unit``; edges are keyed by stream."""
        return self._problem.network.graph

    def replace(self, changes: Mapping[str, object]) -> "Plant":
        """Change some parameters. A flow that is set takes the place of the ``srt``, ``mlss`` or
        ``return_ratio`` that set it.

        Args:
            changes: The new values by path. A name with a star, as in ``"tank*.kla"``, means every
                such unit that has the key.

        Returns:
            A new ``Plant``; this one stays as it is.

        >>> example("activated_sludge").replace({"basin.volume": 5000}).solve()
        """
        return self._as(self._problem.replace(changes))

    def resized(self, factor: float) -> "Plant":
        """A copy with every flow, volume and area multiplied, and so the same concentrations."""
        if not factor > 0:
            raise InputError(f"a plant is resized by a factor above 0, not {factor!r}")
        return self._as(self._problem.resized(factor))

    def _repr_svg_(self) -> str:
        from flowsheet.views.diagram import draw

        return draw(self)._repr_svg_()

    def __getitem__(self, path: str) -> Any:
        """A parameter's value: ``plant["basin.volume"]``."""
        return self._problem[path]

    def solve(self, method: str = "newton", *, start: Result | None = None) -> Result:
        """Find the steady state, and audit its balances.

        Args:
            method: How recycles are converged: "newton", "broyden", "wegstein" or "direct".
            start: The result of a like plant, which saves time.

        Returns:
            The ``Result``. If there is none, a ``SolveError`` says why.

        >>> example("bsm1").solve()["river.nh4"]
        """
        return solve(self._problem, self, method, start)

    @cached_property
    def _problem(self) -> Problem:
        parts = self.units, self.accounts, self.specs, self.controllers
        return Problem.of(self.name, *parts, self.tears, self._source)

    def _as(self, problem: Problem) -> "Plant":
        """A sweep makes thousands of copies, which need not each be wired and torn again."""
        made = copy(self)
        vars(made).update(
            units=problem.network.units,
            accounts=problem.accounts,
            specs=tuple(problem.specs.values()),
            controllers=tuple(problem.controllers.values()),
            _problem=problem,
        )
        return made


def problem_of(plant: Plant) -> Problem:
    """What the rest of the engine works on. It refuses whatever is not a plant."""
    if not isinstance(plant, Plant):
        remedy = "give its .plant" if isinstance(plant, Result) else "flowsheet.load reads a file"
        raise InputError(f"this takes a Plant, not a {type(plant).__name__}; {remedy}")
    return plant._problem  # noqa: SLF001
