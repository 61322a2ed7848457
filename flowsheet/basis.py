"""What a plant is designed for."""

from collections.abc import Mapping
from typing import Any

import attrs

from flowsheet.declaration import Declaration
from flowsheet.errors import InputError, unknown, within
from flowsheet.parameters import declared, names, number, parameter, table, text
from flowsheet.water.streams import Liquid

PER_HEAD = {"flow": 0.2, "cod": 120.0, "bod5": 60.0, "tss": 70.0, "tkn": 11.0}
"""In a day, in Germany and Austria. The 60 g of BOD5 is also the EU's population equivalent."""
PHOSPHORUS_PER_HEAD = 1.8
"""g/d, likewise; for a plant that models it."""
LIMITABLE = [name for name, measure in Liquid.measures().items() if measure.startswith("g")]


def yes_or_no(given: object) -> bool:
    if not isinstance(given, bool):
        raise InputError(f"must be true or false, with no quotes, not {given!r}")
    return given


def _limits(given: object) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise InputError(f"must be a table such as {{ nh4 = 2 }}, not {given!r}")
    found = {}
    for name, value in given.items():
        if name not in LIMITABLE:
            raise unknown("key", name, LIMITABLE)
        with within(name):
            if "%" in str(value):
                raise InputError("a limit is in g/m3; give a percentage as a removal")
            found[name] = number(value, "g/m3")
    return found


def by_path(given: object) -> dict[str, float | str]:
    """TOML reads ``basin.mlss = 3000`` as a table in a table. Quantities wait for their rule."""
    if not isinstance(given, Mapping):
        raise InputError(f'must be a table such as {{ "basin.mlss" = 3000 }}, not {given!r}')
    found: dict[str, float | str] = {}
    for name, value in given.items():
        if isinstance(value, Mapping):
            found |= {f"{name}.{key}": inner for key, inner in by_path(value).items()}
        else:
            found[str(name)] = value if isinstance(value, str) else number(value)
    return found


@attrs.frozen(kw_only=True)
class Basis:
    """The conditions and the permit that a plant is designed for. Its influent is the mean.

    ``Basis(permit="eu_sensitive", coldest=12, peak_load=1.2, peak_flow=2)``
    """

    permit: str = text("permit by name, in place of the outfalls' own limits", "")
    limits: dict[str, float] | None = declared(
        Declaration("further or other limits, as { nh4 = 2 }", measure="g/m3", table=True),
        None,
        _limits,
        hash=False,
    )
    removals: dict[str, float] | None = table(
        "", "least shares to remove, as { cod = 0.75 }", keys=LIMITABLE
    )
    coldest: float | None = parameter(
        "°C", "temperature of the coldest month; the influent's if left out", None, most=60
    )
    warmest: float | None = parameter(
        "°C", "that of the warmest month; the influent's if left out", None, most=60
    )
    peak_load: float | None = parameter(
        "", "load that the biology must take, over the mean; 1 if left out", None, least=1, most=5
    )
    peak_flow: float | None = parameter(
        "",
        "flow of the peak hour over the mean; by the population if left out",
        None,
        "Harmon's formula, not checked against its source",
        least=1,
        most=10,
    )
    margin: float = parameter(
        "", "share by which the effluent is to be under each limit", 0.1, "assumed", most=0.5
    )
    population: float | None = parameter(
        "", "people served; their flow and loads replace the influent's", None, least=1, most=1e8
    )
    per_head: dict[str, float] | None = table(
        "g/d",
        "loads of each; flow 0.2 m3/d, cod 120, bod5 60, tss 70 and tkn 11 unless given, and tp"
        " 1.8 if the influent gives phosphorus",
        None,
        "German practice",
        keys=[*PER_HEAD, "nh4", "tp"],
        measures=lambda name: "m3/d" if name == "flow" else "g/d",
    )
    built: bool = declared(
        Declaration("keep every volume and area, check them, and find the capacity"),
        False,
        yes_or_no,
    )
    keep: tuple[str, ...] = names("sizes that are only checked, as NAME or NAME.key")
    rules: dict[str, Any] | None = declared(
        Declaration("limits in place of the usual, as NAME.rule", table=True),
        None,
        by_path,
        hash=False,
    )

    def __attrs_post_init__(self) -> None:
        if self.per_head and not self.population:
            raise InputError("per_head needs a population; give one, or leave it out")
        for name, value in {**(self.limits or {}), **(self.per_head or {})}.items():
            if not value > 0:
                raise InputError(f"{name} must be above 0; give a figure, or leave it out")
        for name, value in (self.per_head or {}).items():
            if (
                not (usual := {**PER_HEAD, "nh4": 8, "tp": PHOSPHORUS_PER_HEAD}[name]) / 20
                < value
                < 20 * usual
            ):
                measure, example = (
                    ("m3/d", '"150 L/d"') if name == "flow" else ("g/d", f"{usual:g}")
                )
                raise InputError(
                    f"per_head: {name} of {value:g} {measure} is no person's; write it as {example}"
                )
