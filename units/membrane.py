"""The membrane of a membrane bioreactor."""

from collections.abc import Iterator

import attrs
import numpy as np

from flowsheet import Array, Energy, InputError, Liquid, Operation, Reading, Size, Unit, parameter
from units import prices
from units.rules import separators
from units.vessels.draw_off import require_within_feed
from units.vessels.machines import MOLAR_VOLUME, blowing, viscosity

_BSM = "BSM-MBR (Maere et al. 2011), read second-hand"
_THICK = 12_000.0  # g/m3, beyond which the sludge clogs the modules; assumed
_PACKING = 120.0  # m2 of membrane for each m2 of its tank's floor; assumed


@attrs.frozen(kw_only=True)
class Membrane(Unit):
    """Holds back all solids and colloids. After a basin it makes an MBR, and after an anaerobic
    tank an AnMBR.

    It has no volume, and its scour gas changes nothing in the water.
    """

    type = "membrane"
    rules = separators.membrane
    shape = "invhouse"
    batched = ("sludge_flow", "sludge_fraction")
    ports = {"permeate": "water", "retentate": "sludge"}

    area: float = parameter("m2", "area of the membranes", above=0)
    sludge_flow: float | None = parameter(
        "m3/d", "retentate: return and waste sludge together", None, above=0
    )
    sludge_fraction: float | None = parameter(
        "", "retentate as a share of the feed", None, above=0, below=1
    )
    sustainable_flux: float = parameter(
        "L/m2/h",
        "highest mean flux at 20 °C; about 12 for anaerobic sludge",
        25.0,
        "assumed",
        above=0,
    )
    permeability: float = parameter(
        "L/m2/h/bar", "flux over pressure in service, at 20 °C", 150.0, "assumed", above=0
    )
    scour: float = parameter(
        "m3/m2/h", "air or biogas that scours the membranes, at 0 °C", 0.3, _BSM
    )
    depth: float = parameter(
        "m", "depth of water over the scour's diffusers", 3.5, _BSM, above=0, most=15
    )
    blower_efficiency: float = parameter("", "wire to air", 0.7, "QSDsan", above=0, most=1)
    suction: float = parameter(
        "kWh/m3", "power to draw the permeate, and to wash back", 0.075, _BSM
    )
    pumping: float = parameter("kWh/m3", "power to pump the retentate", 0.0075, _BSM)
    life: float = parameter("", "years that the membranes last", 10.0, "QSDsan", above=0)
    price: float | None = parameter(
        "1/m2",
        "price of new membranes; 119 times the price level if left out",
        None,
        "QSDsan",
        start=prices.MEMBRANE,
    )

    def __attrs_post_init__(self) -> None:
        if (self.sludge_flow is None) == (self.sludge_fraction is None):
            raise InputError("give either sludge_flow, in m3/d, or sludge_fraction")

    def unused(self) -> dict[str, str]:
        return {} if self.scour else dict.fromkeys(("blower_efficiency",), "scour is 0")

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid]:
        kept: Array = self.sludge_fraction
        if self.sludge_flow is not None:
            kept = self.sludge_flow / np.maximum(feed.flow, self.sludge_flow)
        held = feed.concentrations * (1 - feed.components.content("filterable"))
        passing = feed.concentrations - held
        return {
            "permeate": attrs.evolve(feed.share(1 - kept), concentrations=passing),
            "retentate": attrs.evolve(
                feed.share(kept), concentrations=passing + held / np.asarray(kept)[..., None]
            ),
        }

    def check(self, feed: Liquid) -> None:
        require_within_feed(self.sludge_flow, feed, "retentate")

    def readings(self, run: Operation) -> Iterator[Reading]:
        permeate, retentate = run.outlets["permeate"], run.outlets["retentate"]
        flux, thinner = (
            permeate.flow / self.area / 24e-3,
            viscosity(20) / viscosity(permeate.temperature),
        )
        yield Reading(
            "flux",
            flux,
            "L/m2/h",
            usual=(0, 1.01 * self.sustainable_flux * thinner),
            label="Membrane flux",
        )
        yield Reading(
            "pressure",
            flux / (self.permeability * thinner),
            "bar",
            usual=(0, 0.3),
            label="Transmembrane pressure",
        )
        yield Reading("retentate_tss", retentate.tss, "g/m3", usual=(0, 1.5 * _THICK))
        yield Reading("return_ratio", retentate.flow / permeate.flow)
        yield Reading("scour_flow", self._scour, "Nm3/d", label="Scour air")
        yield Reading("scour_power", self._scour_power / 24, "kW")

    def energy(self, run: Operation) -> Energy:
        pumps = (
            self.suction * run.outlets["permeate"].flow
            + self.pumping * run.outlets["retentate"].flow
        )
        return Energy(electricity_used=self._scour_power + pumps)

    def size(self, run: Operation) -> Size:
        parts = {
            prices.MEMBRANE_PLANT: self.area,
            prices.BLOWERS: self._scour / 2,  # they have no peak, for which that curve allows
            prices.RECYCLE_PUMPS: run.outlets["retentate"].flow,
        }
        renewal = prices.supplies(
            prices.Chemical(prices.MEMBRANE, 0), self.area / self.life / 365, self.price
        )
        renewal["usual_supplies"] = renewal.get("usual_supplies", 0) + prices.CLEANING * self.area
        return Size(footprint=self.area / _PACKING, parts=parts, **renewal)

    @property
    def _scour(self) -> float:
        return 24 * self.scour * self.area

    @property
    def _scour_power(self) -> float:
        return self._scour / MOLAR_VOLUME * blowing(self.depth, self.blower_efficiency)
