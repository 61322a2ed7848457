"""The one object that the solver, runs in time, studies, files and views work on."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs

from flowsheet.accounts.factors import Accounts
from flowsheet.building import is_usual, unused
from flowsheet.controller import Controller
from flowsheet.declaration import declarations
from flowsheet.errors import InputError, in_unit, unknown, within
from flowsheet.network import Network
from flowsheet.plugins import installed
from flowsheet.problem import handles, paths
from flowsheet.solver.specs import Handle
from flowsheet.solver.tearing import Stage, plan
from flowsheet.spec import Spec
from flowsheet.unit import Unit

_EXTENSIVE = ("m3", "m2", "m3/d", "kg/d")


@attrs.frozen
class Source:
    """The file that a plant was read from, so that saving keeps its comments and spellings."""

    text: str
    folder: Path
    notes: tuple[str, ...]
    """What was assumed in reading any records that it points at."""


@attrs.frozen(slots=False, eq=False)
class Problem:
    """A plant that has been wired, torn and checked."""

    name: str
    network: Network
    stages: Sequence[Stage]
    accounts: Accounts
    specs: Mapping[str, Spec]
    controllers: Mapping[str, Controller]
    tears: tuple[str, ...] | None = None
    """Those that the user chose."""
    source: Source | None = None
    replaced: frozenset[str] = frozenset()
    """The paths that ``replace`` has set."""
    notes: tuple[str, ...] = ()
    """What ``replace`` did besides."""

    @classmethod
    def of(
        cls,
        name: str,
        units: Mapping[str, Unit],
        accounts: Accounts,
        specs: Iterable[Spec],
        controllers: Iterable[Controller],
        tears: tuple[str, ...] | None,
        source: Source | None,
    ) -> "Problem":
        network = Network.connect(units)
        named_specs = _named("spec", specs, ["accounts", *units])
        laws = _named("controller", controllers, ["accounts", *units, *named_specs])
        stages = _stages(network, tears)
        return cls(name, network, stages, accounts, named_specs, laws, tears, source).checked()

    @cached_property
    def parts(self) -> dict[str, Any]:
        """All that a path can start with."""
        return {"accounts": self.accounts, **self.network.units, **self.specs, **self.controllers}

    @cached_property
    def handles(self) -> list[Handle]:
        return handles.handles(self.parts)

    def __getitem__(self, path: str) -> Any:
        return paths.parameter_at(self.parts, path)[0]

    def set(self, values: Mapping[str, object]) -> "Problem":
        """A copy with these parameters set, and all else as it is."""
        if not values:
            return self
        return self.with_parts(paths.changed(self.parts, values))

    def with_parts(self, parts: paths.Parts) -> "Problem":
        network = self.network.with_units({name: parts[name] for name in self.network.units})
        rewired = network.pipes is not self.network.pipes
        return attrs.evolve(
            self,
            network=network,
            stages=_stages(network, self.tears) if rewired else self.stages,
            accounts=parts["accounts"],
            specs={name: parts[name] for name in self.specs},
            controllers={name: parts[name] for name in self.controllers},
        )

    def replace(self, changes: Mapping[str, object]) -> "Problem":
        """A copy with a user's changes. One to a flow that a unit's own target sets, as ``srt``
        sets ``side_flow``, takes that target's place."""
        keys = paths.by_part(self.parts, changes)
        made = self.set(changes)
        given = {f"{name}.{key}" for name in keys for key in keys[name]}
        dropped = {
            f"{name}.{key}": spec.adjust
            for name in keys.keys() & self.network.units.keys()
            for spec, key in handles.targets(name, made.parts[name])
            if key and key not in keys[name] and spec.adjust in given
            if made[spec.adjust] is not None
        }
        notes = [f"{key}: it is no longer held, as {by} was set" for key, by in dropped.items()]
        notes = [*(note for note in self.notes if note.partition(":")[0] not in given), *notes]
        made = made.set(dict.fromkeys(dropped))
        return attrs.evolve(made, replaced=self.replaced | given, notes=tuple(notes)).checked()

    def resized(self, factor: float) -> "Problem":
        """A copy with every flow, volume and area multiplied, and the limits set on them."""
        values = {
            f"{name}.{key}": factor * value
            for name, unit in self.network.units.items()
            for key, about in declarations(type(unit)).items()
            if about.measure in _EXTENSIVE and (value := getattr(unit, key)) is not None
        }
        for name in (*self.specs, *self.controllers):
            part = self.parts[name]
            if paths.parameter_at(self.parts, part.adjust)[1].measure in _EXTENSIVE:
                for key in ("min", "max", "start", "gain"):
                    if (value := getattr(part, key, None)) is not None:
                        values[f"{name}.{key}"] = factor * value
        return self.set(values).checked()

    def require_effect(self, changes: Mapping[str, object]) -> None:
        """Refuse changes that a solve would overwrite, or that nothing would read."""
        made = self.replace(changes)
        for path, value in changes.items():
            if value is None:
                continue
            for handle in made.handles:
                if set(handle.moves) & set(paths.expanded(made.parts, path)):
                    instead = f"; change {handle.wanted} instead" if handle.wanted else ""
                    held = "; to hold it at a value, set that controller's min and max to it"
                    raise InputError(
                        f"{path} is set by {handle.owner}, so a change to it would be "
                        f"lost{instead}{held if handle.sense else ', or remove that'}"
                    )
            if reason := made.without_effect(path):
                raise InputError(f"{path} has no effect, as {reason}")

    def without_effect(self, path: str) -> str:
        """Why nothing reads a parameter, if that is so in every unit that the path names."""
        names, key = paths.split(self.parts, path)
        reasons = []
        for name in names:
            covering = self._unused(name).items()
            reasons.append(next((why for k, why in covering if f"{key}.".startswith(f"{k}.")), ""))
        return reasons[0] if all(reasons) else ""

    def ignored(self) -> Iterator[str]:
        """A warning for each parameter that was given, and that nothing reads."""
        for name, unit in self.network.units.items():
            for key, reason in self._unused(name).items():
                if not is_usual(unit, key):
                    yield f"{name}: {key} has no effect, as {reason}"

    def _unused(self, name: str) -> Mapping[str, str]:
        if name not in self.network.units:
            return {}
        with in_unit(name):
            if not (found := unused(unit := self.network.units[name])):
                return {}
            # What a controller moves may well start from zero, as a KLa can.
            moving = {
                path.partition(".")[2]: min(handle.small, handle.high)
                for handle in self.handles
                for path in handle.moves
                if path.partition(".")[0] == name and self[path] == 0
            }
            return unused(unit.replace(moving)) if moving else found

    def checked(self) -> "Problem":
        for handle in self.handles:
            if reason := self.without_effect(handle.spec.adjust):
                raise InputError(
                    f"{handle.owner}: {handle.spec.adjust} has no effect, as {reason}; "
                    "adjust something else"
                )
        priceable = [*self.network.units, *installed(Unit)] if self.accounts.capital else []
        for name in self.accounts.capital or ():
            if name not in priceable:
                raise InputError(f"accounts: capital: {unknown('unit or type', name, priceable)}")
        return self


def _stages(network: Network, tears: Iterable[str] | None) -> list[Stage]:
    with within("tears"):
        streams = None if tears is None else [network.stream(tear) for tear in tears]
    return plan(network.graph, streams)


def _named(kind: str, given: Iterable[Any], taken: Sequence[str]) -> dict[str, Any]:
    """By their own names, or else as "controller1", "controller2" and so on."""
    found: dict[str, Any] = {}
    for number, part in enumerate(given, start=1):
        name = part.name or f"{kind}{number}"
        while not part.name and name in (*taken, *found):
            name += "_"
        if name in (*taken, *found) or "." in name or "*" in name or not name.isprintable():
            raise InputError(
                f"{name!r} cannot name a {kind}; use a name of its own, with no dot or star"
            )
        found[name] = part
    return found
