"""What every reactor of suspended sludge shares: its readings, and washout."""

from collections.abc import Iterator

from flowsheet import Kinetics, Liquid, Operation, Reading, Unit
from units.vessels import nitrite
from units.vessels.cascade import Cascade
from units.vessels.limitation import short_of_nitrogen, short_of_phosphorus

SEEDS = {"X_BH": 2000.0, "X_BA": 100.0, "X_NOB": 30.0}
"""As in a working plant."""
_TRACE = 1e-3  # g/m3


def washed_out(tank: Unit, liquor: Liquid) -> bool:
    """Sludge is not held back until there is some to settle, so washout can be stable too."""
    return bool(tank.aerated and "X_BH" in tank.populations() and liquor["X_BH"] < _TRACE)


def sludge_readings(
    volume: float, kinetics: Kinetics, liquor: Liquid, run: Operation
) -> Iterator[Reading]:
    assert run.loop
    loop = run.loop
    food = loop.inflow.flow * loop.inflow.bod5
    yield Reading("hrt", volume / loop.inflow.flow, "d")
    yield Reading("srt", loop.srt, "d", usual=(1, 40))
    yield Reading("mlss", liquor.tss, "g/m3")
    yield Reading("mlvss", liquor.vss, "g/m3")
    usual = None if nitrite.is_sidestream(kinetics, liquor) else (0.04, 1.5)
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


def washout_warnings(tank: Unit, cascade: Cascade, liquor: Liquid, run: Operation) -> Iterator[str]:
    assert run.loop
    for name, label in (("X_BH", "heterotrophs"), ("X_BA", "nitrifiers")):
        if tank.aerated and name in tank.populations() and liquor[name] < _TRACE:
            starved = short_of_nitrogen(cascade, run.feed, run.state)
            cause = "for lack of nitrogen" if starved else f"at an SRT of {run.loop.srt:.3g} d"
            if short_of_phosphorus(cascade, run.feed, run.state):
                cause = "for lack of phosphorus"
            yield f"the {label} have washed out {cause}"
