"""What every works has besides its process units: the power and land that go with its sewage."""

from collections.abc import Iterable, Mapping

import attrs
import numpy as np

from flowsheet.accounts.factors import Accounts
from flowsheet.basis import PER_HEAD
from flowsheet.unit import Operation, Size, Transfer
from flowsheet.water import Components, Liquid

_REFERENCE = 37_854.0  # m3/d
# kWh/m3 at that flow (El Abbadi et al. 2024), and the exponent of the day's power (assumed).
POWER = {
    "inlet_pumps": (0.055, 0.95),
    "screens_and_grit": (0.016, 0.7),
    "odour_control": (0.079, 1.0),
    "buildings": (0.021, 0.6),
}


@attrs.frozen
class Served:
    """All the sewage that a plant takes."""

    flow: float
    """m3/d."""
    population: float
    """In population equivalents, by BOD5."""

    @classmethod
    def of(cls, runs: Mapping[str, Operation], components: Components) -> "Served":
        fed = [t for run in runs.values() for t in run.transfers if t.route == "influent"]
        flow = max(float(sum(transfer.water for transfer in fed)), 0.0)
        return cls(flow, lab_load(fed, "bod5", components) / PER_HEAD["bod5"])


def lab_load(transfers: Iterable[Transfer], key: str, components: Components) -> float:
    """g/d of a lab value that enter or leave."""
    loads = sum((components.vector(t.loads) for t in transfers), components.vector({}))
    return float(getattr(Liquid(1.0, 20.0, np.abs(loads), components), key))


def site_power(flow: float, accounts: Accounts) -> dict[str, float]:
    """kWh/d by line. One that the user gives is counted, whatever the convention."""
    counted, lines = accounts.factors.site == "counted", {}
    for name, (usual, exponent) in POWER.items():
        given = getattr(accounts, name)
        default = counted * usual * _REFERENCE * (flow / _REFERENCE) ** exponent
        lines[name] = default if given is None else given * flow
    return lines


def land_area(sizes: Iterable[Size], flow: float, accounts: Accounts) -> float:
    """m2: the tanks, as much again between them, and the rest of the site. Assumed."""
    units = sum(2 * size.footprint if size.land is None else size.land for size in sizes)
    return float(units + (accounts.factors.site == "counted") * 5 * flow**0.7)
