"""What every reactor of suspended sludge shares: its readings, and washout."""

from collections.abc import Iterator

import attrs

from flowsheet import Array, Liquid, Operation, Reading
from units.vessels import nitrite
from units.vessels.aeration import Aerated
from units.vessels.limitation import short_of_nitrogen, short_of_phosphorus

_TRACE = 1e-3  # g/m3


@attrs.frozen(kw_only=True)
class Suspended(Aerated):
    """A vessel whose work is done by its mixed liquor."""

    def liquor(self, feed: Liquid, state: Array) -> tuple[float, Liquid]:
        raise NotImplementedError

    def upset(self, feed: Liquid, state: Array) -> bool:
        """Sludge is not held back until there is some to settle, so washout can be stable too."""
        return super().upset(feed, state) or self._washed_out("X_BH", self.liquor(feed, state)[1])

    @property
    def _seeds(self) -> dict[str, float]:
        """As in a working plant."""
        return {"X_BH": 2000.0, "X_BA": 100.0, "X_NOB": 30.0}

    def _washed_out(self, name: str, liquor: Liquid) -> bool:
        return bool(self.aerated and name in self.populations() and liquor[name] < _TRACE)

    def _sludge_readings(self, liquor: Liquid, run: Operation) -> Iterator[Reading]:
        assert run.loop
        loop = run.loop
        food = loop.inflow.flow * loop.inflow.bod5
        yield Reading("hrt", self.volume / loop.inflow.flow, "d")
        yield Reading("srt", loop.srt, "d", usual=(1, 40))
        yield Reading("mlss", liquor.tss, "g/m3")
        yield Reading("mlvss", liquor.vss, "g/m3")
        usual = None if nitrite.is_sidestream(self.kinetics, liquor) else (0.04, 1.5)
        yield Reading(
            "f_m",
            food / (loop.volume * loop.liquor.vss),
            "1/d",
            usual=usual,
            label="Food to microorganisms (F/M)",
        )
        yield Reading("bod_loading", food / loop.volume / 1e3, "kg/m3/d", usual=(0, 2.4))
        yield Reading("sludge_production", loop.solids_lost / 1e3, "kg/d")
        if liquor.components.has_phosphorus:
            held = liquor.tp - liquor.po4 - liquor["S_PD"]
            yield Reading(
                "sludge_phosphorus", held / liquor.tss, label="Phosphorus, share of the sludge"
            )

    def _washout_warnings(self, liquor: Liquid, run: Operation) -> Iterator[str]:
        assert run.loop
        for name, label in (("X_BH", "heterotrophs"), ("X_BA", "nitrifiers")):
            if self._washed_out(name, liquor):
                starved = short_of_nitrogen(self._cascade, run.feed, run.state)
                cause = "for lack of nitrogen" if starved else f"at an SRT of {run.loop.srt:.3g} d"
                if short_of_phosphorus(self._cascade, run.feed, run.state):
                    cause = "for lack of phosphorus"
                yield f"the {label} have washed out {cause}"
