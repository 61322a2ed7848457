"""A flow split: for recycles, bypasses and sludge wasting."""

from collections.abc import Iterator

import attrs
import numpy as np

from flowsheet import (
    Array,
    Energy,
    Gas,
    InputError,
    Liquid,
    Operation,
    Reading,
    Size,
    Spec,
    Unit,
    parameter,
)
from units import prices
from units.rules import sludge_loop

_PUMPING = 0.004  # kWh/m3
# Mixed liquor that goes round this many times is the flow of a ditch's channel, which its mixers
# drive. A nitrate recycle is up to about 6 times the flow, and a channel 50 times or more.
_RECYCLE, _CHANNEL = 15.0, 30.0


@attrs.frozen(kw_only=True)
class Splitter(Unit):
    """Draws off a side stream. With ``srt`` or ``mlss``, it wastes what it takes to hold that."""

    type = "splitter"
    rules = sludge_loop.splitter
    shape = "ellipse"
    takes = "either"
    batched = ("side_flow", "side_fraction")
    ports = {"out": None, "side": None}

    side_flow: float | None = parameter("m3/d", "flow of the side stream", None)
    side_fraction: float | None = parameter(
        "", "share of the feed that goes to the side", None, most=1
    )
    srt: float | None = parameter("d", "solids retention time to hold by wasting", None, above=0)
    mlss: float | None = parameter("g/m3", "mixed-liquor solids to hold by wasting", None, above=0)
    pumping: float | None = parameter(
        "kWh/m3",
        "power to pump a liquid side stream; if left out, 0.004 for a recycle or for sludge, and"
        " none for a split that runs on by gravity or round a channel",
        None,
        "BSM1",
        start=_PUMPING,
    )

    def __attrs_post_init__(self) -> None:
        if self.side_flow is not None and self.side_fraction is not None:
            raise InputError("side_flow and side_fraction are both given; keep one")
        if self.srt and self.mlss:
            raise InputError("srt and mlss are both given, but wasting holds only one; keep one")
        if (self.side_flow, self.side_fraction, self.srt, self.mlss) == (None,) * 4:
            raise InputError("give side_flow or side_fraction; or, for wasting, srt or mlss")

    def outlets(self, feed: Liquid | Gas, state: Array) -> dict[str, Liquid | Gas]:
        fraction: Array = 0.0 if self.side_fraction is None else self.side_fraction
        if self.side_flow is not None:
            fraction = self.side_flow / (np.maximum(feed.flow, self.side_flow) + 1e-100)
        return {"out": feed.share(1 - fraction), "side": feed.share(fraction)}

    def check(self, feed: Liquid | Gas) -> None:
        if self.side_flow and self.side_flow > feed.flow * (1 + 1e-9):
            raise InputError(
                f"side_flow: {self.side_flow:g} m3/d is larger than its feed of "
                f"{feed.flow:.6g} m3/d; lower it, or use side_fraction"
            )

    def specs(self, name: str) -> Iterator[Spec]:
        key = "side_fraction" if self.side_flow is None else "side_flow"
        for result, value in (("srt", self.srt), ("mlss", self.mlss)):
            if value:
                yield Spec(
                    adjust=f"{name}.{key}", result=f"{name}.{result}", value=value, start=0.02
                )

    def readings(self, run: Operation) -> Iterator[Reading]:
        yield Reading("side_flow", run.outlets["side"].flow, "m3/d")
        yield Reading(
            "side_fraction",
            run.outlets["side"].flow / run.feed.flow,
            label="Share of the feed drawn off",
        )
        if self.srt or self.mlss:
            if not run.loop:
                raise InputError(
                    "it is in no loop with a tank, so it cannot hold srt or mlss; "
                    "put it on the return sludge or the mixed liquor"
                )
            yield Reading("srt", run.loop.srt, "d")
            yield Reading("mlss", run.loop.liquor.tss, "g/m3")

    def warnings(self, run: Operation) -> Iterator[str]:
        """Why wasting cannot hold its target, which a refusal then tells."""
        if not (run.loop and (self.srt or self.mlss) and run.feed.flow > 0):
            return
        loop, hrt = run.loop, run.loop.volume / run.loop.inflow.flow
        key, wanted = ("srt", self.srt) if self.srt else ("mlss", self.mlss or 0)
        held = loop.srt if self.srt else loop.liquor.tss
        if self.srt and self.srt < hrt and held > 1.001 * wanted:
            yield (
                f"an SRT of {self.srt:g} d is below the HRT of {hrt:.3g} d, and solids cannot "
                "leave faster than the water; make the tanks smaller"
            )
        elif held > 1.001 * wanted:
            yield f"even with all that it can waste, the {key} stays above {wanted:g}"
        elif held < 0.999 * wanted:
            over = loop.solids_lost - run.outlets["side"].flow * run.outlets["side"].tss
            yield (
                f"even with next to no wasting, {float(f'{over / 1e3:.3g}'):,g} kg/d of solids "
                f"leave by other "
                f"ways, such as the weir, which is too much for an {key} of {wanted:g}"
            )

    def energy(self, run: Operation) -> Energy:
        if self.pumping is not None:
            return Energy(electricity_used=self.pumping * self._pumped(run))
        power = _PUMPING * self._pumped(run)
        return Energy(electricity_used=power, unless_gravity=power)

    def size(self, run: Operation) -> Size:
        return Size(parts={prices.RECYCLE_PUMPS: self._pumped(run)})

    def _pumped(self, run: Operation) -> Array:
        """m3/d."""
        side = run.outlets["side"].flow
        if not isinstance(run.feed, Liquid) or self.pumping == 0:
            return 0.0
        if self.pumping or not run.loop or run.fresh is run.feed:
            return side
        rounds = side / np.maximum(run.outlets["out"].flow, 1e-100)
        return side * np.interp(rounds, (_RECYCLE, _CHANNEL), (1, 0))
