"""What the sludge bed and the packed zone share: water that rises, and gas that stirs it."""

from collections.abc import Iterator

import attrs
import numpy as np

from flowsheet import Array, Gas, Liquid, Operation, Reading, Size, parameter
from units import prices
from units.kinetics.switches import WARMEST
from units.vessels.covered import Covered
from units.vessels.machines import MOLAR_VOLUME


@attrs.frozen(kw_only=True)
class Upflow(Covered):
    """A covered column with no mixer but its own gas."""

    height: float = parameter("m", "depth of water", 4.5, "assumed", above=0)
    bubble_kla: float = parameter(
        "1/d",
        "what the bubbles add to kla when the water holds 10 L/m3 of gas too much",
        25.0,
        "assumed",
    )
    theta_gas: float = parameter(
        "",
        "factor for each °C on the gas that sludge bears, as it is more active and settles faster",
        1.1,
        "assumed, as theta_an times that of the water's viscosity",
        least=1,
        most=1.3,
    )

    def size(self, run: Operation) -> Size:
        parts = dict.fromkeys((prices.TANK, prices.COVER), self.volume)
        return Size(volume=self.volume, footprint=self.volume / self.height, parts=parts)

    def _with_sludge(self, feed: Liquid, thicker: float, most: float) -> Liquid:
        """Where the search starts: its cells, and the feed's solids up to so many times as thick,
        or to ``most`` g/m3 in all."""
        water = self._inoculated(feed)
        cells = {name: water[name] for name in self.populations()}
        rest = water.replace(**dict.fromkeys(cells, 0.0))
        room = max(most - (water.tss - rest.tss), 0)
        return rest.thickened(feed.flow, min(thicker, room / (rest.tss + 1))).replace(**cells)

    def _bubbles(self, water: Liquid) -> tuple[Array, Array]:
        """Bubbles are the surface that gas crosses, so at length KLa grows as gas^(2/3)."""
        lost, moles = super()._bubbles(water)
        excess = np.asarray(Gas(moles).flow)[..., None] / self.kla  # Nm3 in a m3 of water
        more = 1 + self.bubble_kla / self.kla * (excess / 0.01) ** 2
        return more * lost, more * moles

    def _felt(self, gas: Gas, temperature: Array) -> Array:
        """The methane, in Nm3, that would load the sludge as hard at 20 °C."""
        return methane(gas) * self.theta_gas ** (20 - np.minimum(temperature, WARMEST))

    def _upflow(self, feed: Liquid) -> Array:
        """m/h"""
        return np.maximum(feed.flow, 0) * self.height / self.volume / 24

    def _load_readings(self, run: Operation) -> Iterator[Reading]:
        load = run.fresh.flow * run.fresh.cod / self.volume / 1e3
        yield Reading("cod_loading", load, "kg/m3/d", usual=(0, 15))
        yield Reading("cod_removal", removal(run, "cod"))


def is_sewage(feed: Liquid) -> bool:
    """Or else a trade waste, which is stronger or mostly dissolved, and grows granules."""
    return bool(feed.cod <= 2000 and feed.scod < 0.75 * feed.cod)


def methane(gas: Gas) -> Array:
    """Nm3/d. It forms within the sludge, whereas most CO2 comes out of the water."""
    return gas["CH4"] * MOLAR_VOLUME


def removal(run: Operation, key: str) -> Array:
    """The share of a lab value's fresh load that the unit takes out of the water."""
    fed, left, fresh = (getattr(water, key) for water in (run.feed, run.outlets["out"], run.fresh))
    return (fed - left) / fresh * (run.feed.flow / run.fresh.flow)
