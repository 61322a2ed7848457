"""A choice of trains, for a terminal."""

from collections.abc import Iterable, Iterator, Sequence

from rich.console import RenderableType
from rich.text import Text

from flowsheet.accounts.costs import rounded
from flowsheet.studies.candidates import FIGURES, Row
from flowsheet.studies.ranking import CLOSE, WORDS, Ranking, leaders, trade_off
from flowsheet.views import customary
from flowsheet.views.design import job
from flowsheet.views.tables import table, warning_lines

_MONEY = {"annual_cost": "a year", "capital": "capital"}


def columns(found: Ranking) -> dict[str, str]:
    """The heading of each figure that is shown."""
    measured = ["ghg", "energy", "land", *["sludge"] * (found.rank == "sludge")]
    heads = {key: customary.measure(FIGURES[key]) for key in measured}
    return _MONEY | heads | {"land": f"land, {heads['land']}"}


def figures(row: Row, keys: Iterable[str]) -> list[float]:
    return [rounded(customary.value(row[key], FIGURES[key])) for key in keys]


def tables(found: Ranking, everything: bool = False) -> Iterator[RenderableType]:
    whole = found.to_dict()
    rows, shown = whole["trains"], columns(found)
    listed = rows if everything else leaders(rows)
    best = [row for row in listed if row["rank"]]
    yield Text(job(whole["sewage"], found.basis) + "\n")
    if best:
        yield table(
            f"By {WORDS[found.rank]}, with costs as a concept estimate in {whole['currency']}",
            ("", "train", *shown.values()),
            ((row["rank"], row["name"], *figures(row, shown)) for row in best),
            words=2,
        )
    if out := [
        (row["name" if everything else "water_line"], customary.glossed(row["reason"]))
        for row in listed
        if not row["rank"]
    ]:
        yield table("Fell out", ("train", "why"), out, words=2)
    yield from map(Text, verdict(rows, found.rank))
    if len(listed) < len(rows):
        yield Text("Only the best variant of each water line is listed; --all lists the rest.")
    own = [f"{row['name']}: {line}" for row in best[:1] for line in row["warnings"]]
    yield from warning_lines((*found.warnings, *own))


def verdict(rows: Sequence[Row], rank: str) -> Iterator[str]:
    best = [row for row in leaders(rows) if row["rank"]]
    count = sum(bool(row["rank"]) for row in rows)
    yield f"Trains tried: {len(rows)}. Within the permit and the limits: {count}."
    if not best:
        return
    first, *rest = best
    yield f"The first is {first['name']}."
    if close := [
        row["water_line"] for row in rest if row[rank] - first[rank] < CLOSE * abs(first[rank])
    ]:
        yield f"Within {100 * CLOSE:.0f} % of it, and so too close to call: {'; '.join(close)}."
    cheapest, *greener = trade_off(rows)
    if greener:
        saved = 365 * (cheapest["ghg"] - greener[-1]["ghg"]) / 1e3
        price = (greener[-1]["annual_cost"] - cheapest["annual_cost"]) / saved
        yield (
            f"Number {greener[-1]['rank']}, {greener[-1]['name']}, emits least: "
            f"{rounded(saved):,.0f} "
            f"t of CO2e a year less than the cheapest, at {rounded(price):,.0f} for each tonne."
        )
