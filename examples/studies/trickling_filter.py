"""The trickling filter against the NRC and Germain design formulas, and its nitrification.

The formulas include the clarifier, so one follows each filter here too.
"""

import pandas as pd
from study import show, train

from units import Clarifier, Influent, TricklingFilter


def settled(flow: float, bod5: float, temperature: float) -> Influent:
    """Sewage after a primary clarifier."""
    return Influent(
        flow=flow,
        temperature=temperature,
        bod5=bod5,
        tss=0.6 * bod5,
        tkn=0.22 * bod5,
        alkalinity=300,
    )


def humus_tank(flow: float) -> Clarifier:
    return Clarifier(area=flow / 24, sludge_fraction=0.01)


def nrc(load: float, recycle: float, first: float = 0) -> float:
    """The removal at kg BOD5/m3/d and 20 °C, after a stage that removed ``first``."""
    passes = (1 + recycle) / (1 + recycle / 10) ** 2
    return 1 / (1 + 0.4432 / (1 - first) * (load / passes) ** 0.5)


def cases() -> pd.DataFrame:
    """The two worked cases, in per cent of the BOD5."""
    bod5, flow, stone = (
        220 * 0.67,
        5000,
        TricklingFilter(media="stone", volume=368.5, height=1.83, recycle=1),
    )
    stages = {
        "first": stone,
        "between": humus_tank(flow),
        "second": stone,
        "last": humus_tank(flow),
    }
    two = train(settled(flow, bod5, 20), **stages).solve()
    first = nrc(flow * bod5 / 368.5e3, 1)
    second = nrc(flow * bod5 * (1 - first) / 368.5e3, 1, first)
    # Metcalf & Eddy recycle enough to wet the media with 0.5 L/m2/s.
    tower = TricklingFilter(volume=2760, height=6.1, specific_area=90, recycle=0.5 / 0.388 - 1)
    one = train(settled(15_140, 125, 14), tower=tower, last=humus_tank(15_140)).solve()
    between = two["between.overflow.bod5"]
    rows = {
        "NRC, first stage": (first, 1 - between / bod5),
        "NRC, second stage": (second, 1 - two["river.bod5"] / between),
        "NRC, both": (1 - (1 - first) * (1 - second), 1 - two["river.bod5"] / bod5),
        "Germain": (1 - 20 / 125, 1 - one["river.bod5"] / 125),
    }
    return 100 * pd.DataFrame(rows, ["formula", "ours"]).T


def by_load(media: str, loads: tuple[float, ...] = (0.08, 0.2, 0.5, 1, 2)) -> pd.DataFrame:
    """One stage at 20 °C with a recycle of 1, in per cent."""
    rows = {}
    for load in loads:
        bed = TricklingFilter(media=media, volume=150 / load, recycle=1)
        result = train(settled(1000, 150, 20), bed=bed, last=humus_tank(1000)).solve()
        rate = 6 * load / 150 / 86.4e-3  # L/m2/s, without the recycle
        germain = 1 - 2.718282 ** (-0.21 * (6.1 / 6) ** 0.5 * 6 / rate**0.5)
        rows[load] = {
            "BOD5, formula": 100 * (nrc(load, 1) if media == "stone" else germain),
            "BOD5, ours": 100 * (1 - result["river.bod5"] / 150),
            "TKN removed": 100 * (1 - result["river.tkn"] / 33),
            "nitrified": 100 * result["bed.nitrification_rate"] * bed.volume / 33,
            "total N removed": 100 * (1 - result["river.tn"] / 33),
            "NH4-N left, g/m3": result["river.nh4"],
        }
    return pd.DataFrame(rows).T.rename_axis("kg BOD5/m3/d")


if __name__ == "__main__":
    show("BOD5 removed, %", cases())
    for media in ("stone", "plastic"):
        show(f"On {media}", by_load(media))
