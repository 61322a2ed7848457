"""The iron sponge."""

from collections.abc import Iterator

import attrs

from flowsheet import Array, Gas, Operation, Reading, Size, Transfer, Unit, parameter
from units import prices


@attrs.frozen(kw_only=True)
class Scrubber(Unit):
    """An iron sponge that takes H2S out of biogas: Fe2O3 + 3 H2S -> Fe2S3 + 3 H2O."""

    type = "scrubber"
    takes = "gas"
    ports = {"out": "gas"}

    removal: float = parameter("", "share of the H2S removed", 0.98, "assumed", most=1)
    utilisation: float = parameter(
        "", "share of the oxide that is spent when it is replaced", 0.85, "assumed", above=0, most=1
    )
    price: float | None = parameter(
        "1/kg",
        "price of iron oxide; 2 times the price level if left out",
        None,
        "assumed",
        start=2.0,
    )

    def unused(self) -> dict[str, str]:
        return {} if self.removal else dict.fromkeys(("utilisation", "price"), "removal is 0")

    def outlets(self, feed: Gas, state: Array) -> dict[str, Gas]:
        return {"out": Gas(feed.moles - self._held(feed).moles)}

    def transfers(self, feed: Gas, state: Array) -> Iterator[Transfer]:
        yield Transfer.of("disposal", self._held(feed), -1)

    def readings(self, run: Operation) -> Iterator[Reading]:
        yield Reading("h2s", 1e6 * run.outlets["out"].fractions["H2S"], "ppm")
        yield Reading("iron_oxide", self._oxide(run.feed), "kg/d", label="Iron oxide used")

    def size(self, run: Operation) -> Size:
        oxide = prices.supplies(prices.IRON_OXIDE, self._oxide(run.feed), self.price)
        return Size(parts={prices.SCRUBBER: run.feed.flow}, **oxide)

    def _held(self, feed: Gas) -> Gas:
        return Gas.of(H2S=self.removal * feed["H2S"])

    def _oxide(self, feed: Gas) -> Array:
        return self._held(feed)["H2S"] / 3 * 159.7 / self.utilisation / 1e3
