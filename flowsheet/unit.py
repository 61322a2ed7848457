"""The contract that a unit fulfils."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Literal, Self, TypeAlias

import attrs
import numpy as np

from flowsheet.building import updated
from flowsheet.parameters import names
from flowsheet.rule import Duty, Rule
from flowsheet.spec import Spec
from flowsheet.water.components import Array, Component, Components
from flowsheet.water.streams import Liquid, Stream

Line: TypeAlias = Literal["water", "sludge", "gas"]


@attrs.frozen(eq=False)
class Transfer:
    """Matter that crosses the plant's boundary at a unit. Gains are positive."""

    route: str
    """Where it comes from or goes: "influent", "air", "effluent", "disposal", "chemicals",
    "product", "exhaust" or "vent"."""
    loads: Mapping[str, Array]
    """By component, in its basis per day."""
    water: Array = 0.0
    """m3/d."""

    @classmethod
    def of(cls, route: str, stream: Stream, sign: float = 1) -> "Transfer":
        """A whole stream that enters, or with a sign of -1 leaves."""
        signed = stream.share(sign)
        return cls(route, signed.loads, signed.flow if isinstance(signed, Liquid) else 0.0)


def _plain(value: Any) -> Any:
    return np.asarray(value).tolist()


@attrs.frozen
class Reading:
    """A figure that an engineer reads off a unit. Outside its ``usual`` range, it warns."""

    name: str
    value: Any = attrs.field(converter=_plain)
    measure: str = ""
    usual: tuple[float, float] | None = None
    label: str = attrs.field(default="", kw_only=True, eq=False)
    """What a report calls it; its name, in words, if left out. A plain number whose label has the
    word "share", "fraction", "removal", "recovery" or "destruction" is shown in per cent."""


@attrs.frozen(kw_only=True)
class Accuracy:
    """How far a model was from measurements, as a mean absolute error.

    A comparison carries the error through the plant if ``removal`` or ``scales`` says how.
    """

    figure: str
    """What was measured, such as "COD removal"."""
    error: float = attrs.field(converter=float, validator=attrs.validators.ge(0))
    """In points of ``removal``, or else in per cent of the measured value."""
    rows: int = attrs.field(converter=int)
    held_out: bool = attrs.field(converter=bool)
    """No row, nor any other of the same source, had a part in setting the defaults."""
    basis: str
    """Where the rows come from."""
    removal: str = ""
    """The lab value, such as "cod", if the figure is its removal between feed and first outlet."""
    scales: str = ""
    """Or a parameter to which the figure is in proportion, as a film's rate is to its area."""

    @property
    def measure(self) -> str:
        return "points" if self.removal else "%"


@attrs.frozen(kw_only=True)
class Energy:
    """What a unit uses and makes, in kWh/d."""

    electricity_used: float = attrs.field(default=0.0, converter=float)
    electricity_made: float = attrs.field(default=0.0, converter=float)
    heat_used: float = attrs.field(default=0.0, converter=float)
    heat_made: float = attrs.field(default=0.0, converter=float)
    unless_gravity: float = attrs.field(default=0.0, converter=float)
    """The part of ``electricity_used`` that pumps an outlet, which the layout may not need. If no
    outlet runs back upstream or draws off sludge, neither this nor the unit's ``parts`` count."""


@attrs.frozen
class CostCurve:
    """The installed price of a part, in US dollars of 2023: price (size / at)^exponent

    All the parts in a plant that have one curve are priced as one, of their whole size.
    """

    name: str
    price: float = attrs.field(converter=float, validator=attrs.validators.ge(0))
    at: float = attrs.field(converter=float, validator=attrs.validators.gt(0))
    """The size that has that price, in whatever measure the unit states its own."""
    exponent: float = attrs.field(converter=float, validator=attrs.validators.gt(0))
    equipment: float = attrs.field(
        converter=float, validator=[attrs.validators.ge(0), attrs.validators.le(1)]
    )
    """The share that is equipment, which wears out sooner than civil works."""

    def cost(self, size: float) -> float:
        """The price of a part of this size."""
        return float(self.price * (size / self.at) ** self.exponent)


def _amounts(parts: Mapping[CostCurve, Any]) -> dict[CostCurve, float]:
    if not all(isinstance(curve, CostCurve) for curve in parts):
        raise TypeError("parts must be given as {CostCurve(...): size}")
    return {curve: max(float(size), 0.0) for curve, size in parts.items()}


@attrs.frozen(kw_only=True)
class Size:
    """What a unit's cost and land follow from."""

    volume: float = attrs.field(default=0.0, converter=float)
    footprint: float = attrs.field(default=0.0, converter=float)
    """m2 that it covers."""
    land: float | None = attrs.field(default=None, converter=attrs.converters.optional(float))
    """m2 of the site that it takes, if that is not twice its footprint."""
    rating: float = attrs.field(default=0.0, converter=float)
    """kW that it makes."""
    supplies: float = attrs.field(default=0.0, converter=float)
    """The price of a day's chemicals."""
    usual_supplies: float = attrs.field(default=0.0, converter=float)
    """That of those for which the user gave no price, in US dollars of 2023."""
    supplies_co2e: float = attrs.field(default=0.0, converter=float)
    """kg CO2e/d from making its chemicals, and from their fossil carbon."""
    parts: Mapping[CostCurve, float] = attrs.field(factory=dict, converter=_amounts, hash=False)
    """What it is built of, each with its size. This gives its capital, unless the user does."""


@attrs.frozen(eq=False)
class SludgeLoop:
    """The units among which one sludge circulates. A tank with no return is a loop by itself."""

    volume: float
    """m3 of the tanks; clarifiers do not count."""
    liquor: Liquid
    """What the tanks hold, averaged by volume."""
    inflow: Liquid
    """All that enters the loop."""
    solids_lost: float
    """g/d of TSS that leave it, wasted or over a weir."""
    return_flow: float
    """m3/d of sludge returned to the tanks; as one of several clarifiers sees it, its own."""
    _share: float = 1.0
    """That clarifier's share of the flow to them all."""

    @property
    def srt(self) -> Array:
        return self.volume * self.liquor.tss / np.float64(self.solids_lost)

    @property
    def return_ratio(self) -> Array:
        return self.return_flow / np.float64(self._share * self.inflow.flow)


@attrs.frozen(eq=False)
class Operation:
    """A unit as it runs in a solved plant."""

    feed: Any
    state: Array
    outlets: Mapping[str, Any]
    transfers: tuple[Transfer, ...]
    loop: SludgeLoop | None = None
    fresh: Any = attrs.Factory(lambda self: self.feed, takes_self=True)
    """The feed less what a recycle round the unit brings back. Retention times, loadings and
    removals are read on this, and velocities on ``feed``."""
    sewage: Liquid | None = None
    """For an outfall: all the plant's influents, mixed."""


@attrs.frozen(kw_only=True)
class Unit:
    """Base of every unit. One with no hold-up writes only ``outlets``.

    The engine mixes the inlets into one ``feed``. ``outlets``, ``derivatives`` and ``transfers``
    get feeds and states with a leading batch axis, so use numpy there, and no ``if`` on their
    values. They must answer for any feed, since early passes are far from the solution: ``check``
    is the place to refuse one.
    """

    type: ClassVar[str]
    """Its name in plant files."""
    references: ClassVar[tuple[str, ...]] = ()
    """The works that it is built on, for reports."""
    takes: ClassVar[Literal["liquid", "gas", "either", "nothing"]] = "liquid"
    ports: ClassVar[Mapping[str, Line | None]] = {"out": None}
    """Each outlet's kind of line; None for that of the feed. Solids follow a sludge port."""
    optional_ports: ClassVar[Mapping[str, str]] = {}
    """The outlets that an instance has in its ``ports`` only when asked, each with the key."""
    batched: ClassVar[tuple[str, ...]] = ()
    """The parameters that may be arrays along the batch, which makes a run in time quicker."""
    sours_within: ClassVar[float] = 1
    """For a reactor that can sour: warn if up to this many times its load leaves it ``upset``
    for good."""
    shape: ClassVar[str] = "box"
    """Its Graphviz shape in diagrams."""

    inlets: tuple[str, ...] = names("streams that feed it, as NAME or NAME.port")

    def replace(self, changes: Mapping[str, object]) -> Self:
        """A copy with some parameters changed."""
        return updated(self, changes)

    def sampled(self, sample: Mapping[str, float]) -> "Unit":
        """A source as one row of a time series has it."""
        return self.replace(sample)

    def series(self, columns: Mapping[str, Array], components: Components) -> Liquid | None:
        """A source's outlet at every row of a time series, if it has a quicker way than a
        ``sampled`` for each."""
        return None

    def outlets(self, feed: Any, state: Array) -> Mapping[str, Stream]:
        """The stream at each port."""
        return {}

    def transfers(self, feed: Any, state: Array) -> Iterable[Transfer]:
        """What it gains from outside the plant, or loses. Use rates, never a difference."""
        return ()

    def extra_components(self) -> Iterable[Component]:
        """The components that it adds to every stream of its plant."""
        return ()

    # A unit with hold-up adds these.

    def state_names(self, components: Components) -> Sequence[str]:
        """The component, or other quantity, that each state is. Only S_ALK may be negative."""
        return ()

    def initial_state(self, feed: Any) -> Array:
        """Where the search for the steady state starts, with every population seeded."""
        return np.zeros(0)

    def derivatives(self, feed: Any, state: Array) -> Array:
        """The change of each state in a day."""
        return np.zeros_like(state)

    def holdup(self, feed: Any, state: Array) -> Array | None:
        """The amount of each component that it holds, so that a run in time can be audited."""
        return None

    def stored_water(self, feed: Any, state: Array) -> Array:
        """m3 that it holds, if that changes in time."""
        return 0.0

    @property
    def unbalanced(self) -> str:
        """Why, if by design, it does not conserve in time. The audit then only warns."""
        return ""

    def in_time(self, feed: Any, state: Array) -> tuple["Unit", Array]:
        """Itself and its state; or a form of it with hold-up that a steady state has no need of."""
        return self, state

    def compartments(self) -> Any:
        """For a large state of equal parts, listed one part after another: an undirected networkx
        graph on 0, 1, 2..., with an edge wherever one part's rates depend on another's states.
        The solver then takes a sparse Jacobian."""
        return None

    def populations(self) -> Iterable[str]:
        """The states that grow in it. The solver makes sure that none is wrongly absent."""
        return ()

    def upset(self, feed: Any, state: Array) -> bool:
        """Whether a healthier steady state might exist, so that a fresh start is worth a try."""
        return False

    def liquor(self, feed: Any, state: Array) -> tuple[float, Liquid] | None:
        """The volume and composition of the suspended sludge that counts toward an SRT."""
        return None

    # What it tells of a solved plant.

    def specs(self, name: str) -> Iterable[Spec]:
        """The specifications that its parameters stand for, given its name in the plant."""
        return ()

    def unused(self) -> Mapping[str, str]:
        """The keys that its other keys leave without effect, each with the reason, such as
        ``{"v0": "svi is given"}``. Giving one is then a warning, and varying one is refused."""
        return {}

    def check(self, feed: Any) -> None:
        """Raise ``InputError`` if the feed, at the solution, is one that it cannot take."""

    def readings(self, run: Operation) -> Iterable[Reading]:
        return ()

    def measured_errors(self, run: Operation) -> Iterable[Accuracy]:
        """The measured errors of its model that hold for it as it runs; none if none is known."""
        return ()

    def permit(self) -> Mapping[str, tuple[float, float]]:
        """For an outfall: the lowest and highest allowed of each lab value that is limited."""
        return {}

    def permit_in(self, run: Operation) -> Mapping[str, tuple[float, float]]:
        """The same as it runs, where limits follow from the sewage, as one on removal does."""
        return self.permit()

    def rules(self, duty: Duty) -> Iterable[Rule | Reading]:
        """The rules that size it, and after them any figures for the design record."""
        return ()

    def warnings(self, run: Operation) -> Iterable[str]:
        return ()

    def profiles(self, run: Operation) -> Mapping[str, Mapping[str, Array]]:
        """Tables of its inside, each as columns by name. A report charts "water", with lab values
        by stage, and "flux", with a settler's "gravity", "overflow" and "underflow" by "tss"."""
        return {}

    def energy(self, run: Operation) -> Energy:
        return Energy()

    def size(self, run: Operation) -> Size:
        return Size()

    @property
    def aerated(self) -> bool:
        """One aerated unit makes a plant aerobic, for its N2O."""
        return False
