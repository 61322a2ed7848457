"""What holds growth back in a solved reactor.

Each cause is found by asking the kinetics how fast the cells would grow without it, so any
kinetics can answer, and one that does not feel a cause is never said to.
"""

from collections.abc import Collection, Iterator

import numpy as np

from flowsheet import Array, Kinetics, Liquid
from flowsheet.water import inorganic_carbon
from units.kinetics.asm1 import AerobicModel
from units.kinetics.nitrite import POPULATIONS
from units.kinetics.pao import PAO
from units.vessels.cascade import Cascade

SCARCE_PHOSPHATE = 0.01
"""g P/m3, which halves any growth."""
NO_PHOSPHORUS = "phosphorus has run out, and limits growth; dose phosphoric_acid, or less metal"
_HELD_BACK = 0.5  # of the rate without the cause
_AMPLE = 2.0  # g/m3 of ammonium or of oxygen
_MILD_PH, _MILD_ALKALINITY, _MILD_HEAT = 7.5, 4.0, 35.0
_NITRIFIERS = "X_BA"
_PH_RANGE, _HOTTEST = (5.5, 9.5), 40.0  # in which heterotrophs are taken to feel neither; assumed
# All assumed. Nitrifiers have little rate to spare, so a small loss of it shows as ammonium.
_SLOWED, _AMMONIUM_LEFT = 0.85, 1.5  # of their rate; g/m3
_SCARCE_MAGNESIUM = 0.1  # g/m3
_TRACE = 1e-3  # g/m3 of cells, below which they have washed out


def short_of_nitrogen(cascade: Cascade, feed: Liquid, state: Array) -> bool:
    """Whether more ammonium would double the growth of all but those whose food nitrogen is."""
    kinetics, water = cascade.kinetics, cascade.water(feed, state)
    if not (needy := set(kinetics.populations) - {_NITRIFIERS, *POPULATIONS.values()}):
        return False
    # With no nitrogen at all there are no cells, so ask it of a trace of them.
    seeded = water.replace(**{name: np.maximum(water[name], _TRACE) for name in needy})
    places = [(cascade.liquid, seeded), *_film(cascade, feed, state)]

    def growth(added: float) -> float:
        fed = ((share, held.replace(S_NH=held["S_NH"] + added)) for share, held in places)
        return sum(float(np.sum(share * _growth(kinetics, held, needy))) for share, held in fed)

    gone = water.nh4[-1] < 0.05 and (water.no2 + water.no3)[-1] < 0.1  # ASM1 grows on regardless
    return (ample := growth(_AMPLE)) > 1e-6 and (gone or growth(0) < _HELD_BACK * ample)


def short_of_phosphorus(cascade: Cascade, feed: Liquid, state: Array) -> bool:
    """Whether more phosphate would double the growth, in the water and the film together."""
    return _left_by_phosphate(cascade.kinetics.populations, cascade, feed, state) < _HELD_BACK


def nitrifiers_short_of_phosphorus(cascade: Cascade, feed: Liquid, state: Array) -> Iterator[str]:
    """A warning if it slows them and ammonium is left, which comes long before it runs out."""
    out = cascade.outlet(feed, state)
    if _NITRIFIERS not in cascade.kinetics.populations or out.nh4 < _AMMONIUM_LEFT:
        return
    if (share := _left_by_phosphate([_NITRIFIERS], cascade, feed, state)) < _SLOWED:
        yield (
            f"lack of phosphorus holds nitrifiers to {100 * share:.0f} % of their rate, and "
            f"{out.nh4:.1f} g/m3 of ammonium is left; dose less metal, or phosphoric_acid"
        )


def paos_short_of_magnesium(kinetics: Kinetics, water: Liquid) -> Iterator[str]:
    """A warning if they have none to store with the phosphate that is left."""
    if not (water.components.has_phosphorus and isinstance(getattr(kinetics, "pao", None), PAO)):
        return
    if water["S_MG"] < _SCARCE_MAGNESIUM and water.po4 > SCARCE_PHOSPHATE:
        yield (
            "magnesium has run out, so PAOs can store no more phosphate; check the influent's "
            "components.S_MG, or dose magnesium_chloride"
        )


def _left_by_phosphate(
    populations: Collection[str], cascade: Cascade, feed: Liquid, state: Array
) -> float:
    """Their growth, as a share of that with ample phosphate."""
    kinetics, ample, actual = cascade.kinetics, 0.0, 0.0
    if not feed.components.has_phosphorus:
        return 1.0
    for share, held in [(cascade.liquid, cascade.water(feed, state)), *_film(cascade, feed, state)]:
        seeded = held.replace(**{n: np.maximum(held[n], _TRACE) for n in kinetics.populations})
        growth = share * _growth(kinetics, seeded, populations)
        ample += np.sum(growth)
        actual += np.sum(growth * held.po4 / (SCARCE_PHOSPHATE + held.po4))
    return float(actual / ample) if ample > 1e-6 else 1.0


def unused_paos(kinetics: Kinetics) -> Iterator[str]:
    """For a plant without phosphorus: a warning if their constants were given."""
    if isinstance(given := getattr(kinetics, "pao", None), PAO) and given != PAO():
        yield "kinetics.pao has no effect, as phosphorus is not modelled; give the influent's tp"


def nitrified(cascade: Cascade, feed: Liquid, state: Array) -> Array:
    """g N/d that the nitrifiers turn to nitrite or nitrate, in the water and the film."""
    oxidised = ("S_NO", "S_NO2") if feed.components.has_nitrite else ("S_NO",)
    return made_by(_NITRIFIERS, oxidised, cascade, feed, state)


def made_by(
    population: str, products: Collection[str], cascade: Cascade, feed: Liquid, state: Array
) -> Array:
    """What one population makes of these components together in a day."""
    places = [
        (cascade.kinetics, cascade.liquid * cascade.at_work(feed), cascade.water(feed, state))
    ]
    places += [(cascade.in_film, *place) for place in _film(cascade, feed, state)]
    total = 0.0
    for kinetics, share, held in places:
        without = held.replace(**{population: 0.0})
        made = kinetics.conversion(held) - kinetics.conversion(without)
        total += np.sum(share * (made @ held.components.vector(dict.fromkeys(products, 1))))
    return max(total, 0.0) * cascade.volume / cascade.cells


def heterotrophs_out_of_range(kinetics: Kinetics, cells: Liquid) -> Iterator[str]:
    """A warning where real ones would be held back, as the modelled ones never are."""
    if not isinstance(kinetics, AerobicModel):
        return
    low, high = _PH_RANGE
    hopeful = "so the removal of BOD5 is too hopeful"
    ph = max(cells.ph, key=lambda ph: max(low - ph, ph - high))
    if not low <= ph <= high:
        yield f"heterotrophs are modelled only from pH {low} to {high}, not at {ph:.1f}, {hopeful}"
    if (heat := cells.temperature.max()) > _HOTTEST + 1e-6:
        yield f"heterotrophs are modelled only up to {_HOTTEST:g} °C, not at {heat:.0f}, {hopeful}"


def nitrifiers_held_back(kinetics: Kinetics, cells: Liquid) -> Iterator[str]:
    """A warning if pH or heat halves their growth in any cell, or would if they were there."""
    if _NITRIFIERS not in kinetics.populations:
        return
    seeded = cells.replace(X_BA=1.0, S_O=_AMPLE, S_NH=np.maximum(cells["S_NH"], 1e-3))
    slowed = _growth(kinetics, seeded, [_NITRIFIERS])
    # Acetate and ammonia take their part of the alkalinity; the mild amount comes on top.
    others = inorganic_carbon(
        seeded.replace(S_ALK=0.0).concentrations, _MILD_PH, cells.temperature, cells.po4
    )
    neutral = seeded.replace(S_ALK=_MILD_ALKALINITY - others)
    carbon = inorganic_carbon(neutral.concentrations, _MILD_PH, cells.temperature, cells.po4)

    def worst(relieved: Liquid) -> tuple[float, int]:
        free = _growth(kinetics, relieved, [_NITRIFIERS])
        shares = np.where(free > 0, slowed / (free + 1e-300), 1)
        return float(shares.min()), int(shares.argmin())

    share, cell = worst(neutral.replace(S_IC=carbon))
    if share < _HELD_BACK:
        remedy = "add alkali" if cells.ph[cell] < _MILD_PH else "neutralise the feed"
        yield (
            f"a pH of {cells.ph[cell]:.1f} holds nitrifiers to {100 * share:.0f} % of their rate; "
            f"{remedy}"
        )
    share, cell = worst(seeded.replace(temperature=np.minimum(cells.temperature, _MILD_HEAT)))
    if share < _HELD_BACK:
        yield (
            f"heat of {cells.temperature[cell]:.0f} °C holds nitrifiers to {100 * share:.0f} % "
            f"of their rate at {_MILD_HEAT:g} °C; cool the feed"
        )


def _film(cascade: Cascade, feed: Liquid, state: Array) -> Iterator[tuple[Array, Liquid]]:
    """Its layers' shares of their cell's volume, and what is in them; if there is a film."""
    if cascade.film:
        thickness, inside = cascade.layers(feed, state)
        yield cascade.area * cascade.at_work(feed)[..., None] * thickness, inside


def _growth(kinetics: Kinetics, water: Liquid, populations: Collection[str]) -> Array:
    """Of these populations together, before decay, per m3 and day."""
    rates, total = kinetics.rates(water), np.zeros(water.concentrations.shape[:-1])
    for process in kinetics.processes():
        made = sum(max(process.coefficients.get(name, 0), 0) for name in populations)
        total += made * rates[process.name]
    return total
