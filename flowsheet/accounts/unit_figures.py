"""What each unit of a solved plant says of itself: its readings, energy, size and warnings."""

import math
from collections.abc import Mapping
from typing import TypeVar

import attrs
import numpy as np

from flowsheet.accounts.energy import by_gravity, energy_figures
from flowsheet.errors import InputError, SolveError, in_unit
from flowsheet.network import Network
from flowsheet.unit import Accuracy, Energy, Operation, Reading, Size

Figures = TypeVar("Figures", Energy, Size)


@attrs.frozen(eq=False)
class UnitFigures:
    """A unit is asked only when its figures are wanted, as a search reads few of them."""

    network: Network
    runs: Mapping[str, Operation]
    _readings: dict[str, tuple[Reading, ...]] = attrs.field(factory=dict, init=False)
    _stated: dict[str, Energy] = attrs.field(factory=dict, init=False)
    _unpumped: dict[str, bool] = attrs.field(factory=dict, init=False)

    def idle(self, name: str) -> bool:
        """A tank with no flow; or any other unit that would refuse to have none."""
        run, unit = self.runs[name], self.network.units[name]
        if run.feed.flow > 0 or not unit.inlets:
            return False
        try:
            with in_unit(name):
                unit.check(run.feed)
        except InputError:
            return True
        return bool(len(run.state))

    def readings(self, name: str) -> tuple[Reading, ...]:
        if name not in self._readings:
            self._readings[name] = () if self.idle(name) else self._read(name)
        return self._readings[name]

    def energy(self, name: str) -> Energy:
        stated = self._stated_energy(name)
        spared = stated.unless_gravity if self._needs_no_pump(name) else 0
        return attrs.evolve(stated, electricity_used=stated.electricity_used - spared)

    def size(self, name: str) -> Size:
        with in_unit(name):
            size = _numbers(self.network.units[name].size(self.runs[name]))
        return attrs.evolve(size, parts={}) if self._needs_no_pump(name) else size

    def accuracy(self, name: str) -> tuple[Accuracy, ...]:
        if self.idle(name):
            return ()
        with in_unit(name):
            return tuple(self.network.units[name].measured_errors(self.runs[name]))

    def warnings(self, name: str) -> list[str]:
        """Its own, and one for each reading that is outside its usual range."""
        if self.idle(name):
            return ["no flow reaches it, so it is left idle"]
        with np.errstate(all="ignore"), in_unit(name):
            found = list(self.network.units[name].warnings(self.runs[name]))
        for reading in self.readings(name):
            low, high = reading.usual or (0, 0)
            if reading.usual and (reading.value < low or reading.value > high):
                side, bound = ("below", low) if reading.value < low else ("above", high)
                value, limit = (f"{float(f'{x:.3g}'):,.12g}" for x in (reading.value, bound))
                amount = f"{value} {reading.measure}".strip()
                found.append(f"{reading.name} of {amount} is {side} the usual {limit}")
        return found

    def _read(self, name: str) -> tuple[Reading, ...]:
        energy = energy_figures(self.energy(name))
        with np.errstate(all="ignore"), in_unit(name):
            readings = self.network.units[name].readings(self.runs[name])
            return (*readings, *(Reading(k, v, "kWh/d") for k, v in energy.items() if v))

    def _stated_energy(self, name: str) -> Energy:
        if name not in self._stated:
            unit, idle = self.network.units[name], self.idle(name)
            with in_unit(name):
                self._stated[name] = Energy() if idle else _numbers(unit.energy(self.runs[name]))
        return self._stated[name]

    def _needs_no_pump(self, name: str) -> bool:
        if name not in self._unpumped:
            asked = bool(self._stated_energy(name).unless_gravity)
            self._unpumped[name] = asked and by_gravity(name, self.network, self.runs)
        return self._unpumped[name]


def _numbers(figures: Figures) -> Figures:
    values = attrs.asdict(figures, recurse=False)
    values |= {f"size of {curve.name}": size for curve, size in values.pop("parts", {}).items()}
    for key, value in values.items():
        if value is not None and not math.isfinite(value):
            raise SolveError(f"its {key} comes out as {value}; check its equations and parameters")
    return figures
