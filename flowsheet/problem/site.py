"""The keys that belong to the site: given once, they hold for every unit that has them."""

from collections.abc import Iterator, Mapping

from flowsheet.building import unused
from flowsheet.declaration import declarations
from flowsheet.unit import Unit

KEYS = ("altitude",)


def disagreements(units: Mapping[str, Unit]) -> Iterator[str]:
    """A warning where a key was given to some units, and perhaps forgotten in others."""
    for key in KEYS:
        given = {n: getattr(u, key) for n, u in units.items() if key in declarations(type(u))}
        by_value: dict[float, list[str]] = {}
        for name, value in given.items() if len(set(given.values())) > 1 else ():
            if isinstance(value, float) and key not in unused(units[name]):
                by_value.setdefault(value, []).append(name)
        if len(by_value) > 1:
            places = " but ".join(f"{at:g} in {', '.join(names)}" for at, names in by_value.items())
            yield (
                f"{key} is {places}; give it once, at the top of the plant file or by the path "
                f"*.{key}"
            )
