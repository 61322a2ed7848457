"""What ``choose`` finds: every train that it tried, with the best first."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from flowsheet.accounts.factors import currency_of
from flowsheet.basis import Basis
from flowsheet.building import unstructure
from flowsheet.errors import InputError, SolveError, unknown
from flowsheet.files.plant_file import from_text
from flowsheet.plant import Plant
from flowsheet.sizing.record import sewage_of
from flowsheet.studies.candidates import FIGURES, Row

if TYPE_CHECKING:
    import pandas as pd

WORDS = {
    "annual_cost": "annual cost",
    "capital": "capital",
    "ghg": "emissions",
    "energy": "energy bought",
    "land": "land",
    "sludge": "dry solids",
}
CLOSE = 0.1
"""The share of the best figure within which a concept estimate cannot tell trains apart."""
_ALSO = {"cost": "annual_cost", "emissions": "ghg"}


@attrs.frozen(eq=False)
class Ranking:
    """Every train that ``choose`` tried: those that it ranked, and then those that fell out."""

    rank: str
    """The figure that they are ranked by."""
    basis: Basis
    """With all that was assumed, or taken from records, filled in."""
    warnings: tuple[str, ...]
    """Those of the whole choice. Each train has its own too."""
    _rows: Sequence[Row] = attrs.field(repr=False)
    _site: Plant = attrs.field(repr=False)

    @property
    def trains(self) -> "pd.DataFrame":
        """A row for each train: its rank, its figures and its effluent, or why it fell out."""
        import pandas as pd

        rows = self.to_dict()["trains"]
        for row in rows:
            row |= {f"effluent_{key}": value for key, value in row.pop("effluent").items()}
            row["warnings"] = "; ".join(row["warnings"])
        return pd.DataFrame(rows).astype({"rank": "Int64"}).set_index("name")

    def plant(self, name: str | None = None) -> Plant:
        """The designed plant of a train that meets the permit; the best, if none is named."""
        if name is None and not self._rows[0]["rank"]:
            raise SolveError("no train meets the permit and the limits; see each one's reason")
        rows = {row["name"]: row for row in self._rows}
        if (name := name or self._rows[0]["name"]) not in rows:
            raise unknown("train", name, rows)
        if not rows[name]["meets_permit"]:
            raise InputError(f"{name!r} has no design, as {rows[name]['reason']}")
        return from_text(rows[name]["text"])

    def to_dict(self) -> dict[str, Any]:
        """As JSON holds it."""
        return {
            "format": 1,
            "rank": self.rank,
            "currency": currency_of(self._site.accounts),
            "sewage": sewage_of(self._site),
            "basis": unstructure(self.basis) | {"margin": self.basis.margin},
            "trains": [{k: v for k, v in row.items() if k != "text"} for row in self._rows],
            "warnings": list(self.warnings),
        }

    def _repr_html_(self) -> str:
        return self.trains.dropna(subset="rank")[["rank", *FIGURES]].to_html(
            float_format="{:,.0f}".format
        )


def text_of(found: Ranking, name: str) -> str:
    """The plant file of a train that meets the permit."""
    return next(str(row["text"]) for row in found._rows if row["name"] == name)  # noqa: SLF001


def figure_named(name: object) -> str:
    if (key := _ALSO.get(str(name), name)) not in FIGURES:
        raise unknown("figure", name, FIGURES)
    return str(key)


def ranked(
    rows: Sequence[Row], site: Plant, rank: str, at_most: Mapping[str, float], notes: Sequence[str]
) -> Ranking:
    met = sorted(
        (row for row in rows if row["meets_permit"]),
        key=lambda row: (row[rank], row["annual_cost"]),
    )
    met = [row | {"reason": "; ".join(_over(row, at_most))} for row in met]
    best = [row for row in met if not row["reason"]]
    rest = sorted((row for row in rows if not row["meets_permit"]), key=lambda row: row["name"])
    common = [
        line
        for line in (met[0]["warnings"] if met else ())
        if all(line in row["warnings"] for row in met)
    ]
    ordered = [
        {
            "rank": place if place <= len(best) else None,
            **row,
            "warnings": [w for w in row["warnings"] if w not in common],
        }
        for place, row in enumerate([*best, *(row for row in met if row["reason"]), *rest], 1)
    ]
    assert site.basis
    return Ranking(rank, site.basis, (*notes, *common), ordered, site)


def leaders(rows: Sequence[Row]) -> list[Row]:
    """The best variant of each water line."""
    found: dict[str, Row] = {}
    for row in rows:
        found.setdefault(row["water_line"], row)
    return list(found.values())


def trade_off(rows: Sequence[Row]) -> list[Row]:
    """The ranked trains that no other beats on both cost and emissions, from the cheapest."""
    front: list[Row] = []
    for row in sorted(
        (row for row in rows if row["rank"]), key=lambda row: (row["annual_cost"], row["ghg"])
    ):
        if not front or row["ghg"] < front[-1]["ghg"]:
            front.append(row)
    return front


def _over(row: Row, at_most: Mapping[str, float]) -> Iterator[str]:
    for key, most in at_most.items():
        if row[key] > most:
            amount = f"{row[key]:,.0f} {FIGURES[key]}".strip()
            yield f"{WORDS[key]} is {amount}, for a limit of {most:,.0f}"
