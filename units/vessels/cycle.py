"""A batch reactor's cycle, unrolled into cells in series.

Each cell stands for a stretch of the cycle, and the flow through it is the volume that the tank
then holds, once in each cycle. What stays in the tank after decanting returns to the first cell.
"""

from functools import cached_property
from typing import Any

import attrs
import networkx as nx
import numpy as np

from flowsheet import Array, Liquid
from units.vessels.cascade import Cascade

_THICKEST = 100  # times the mixed liquor


@attrs.frozen(kw_only=True)
class Cycle(Cascade):
    """Times are in days. ``volume`` is that of the tanks when full."""

    fill: float
    aerate: float
    settle: float
    decanter: float
    srt: float
    svi: float
    effluent_tss: float

    def compartments(self) -> Any:
        return nx.cycle_graph(self.cells)

    @property
    def length(self) -> float:
        return self.fill + self.aerate + self.settle

    @cached_property
    def filling(self) -> Array:
        """Whether each cell is of the fill, or else of the aeration."""
        return np.arange(self.cells) < self.cells // 3

    @cached_property
    def shares(self) -> Array:
        """Of the cycle, for each cell."""
        fills = self.filling.sum()
        return (
            np.where(self.filling, self.fill / fills, self.aerate / (self.cells - fills))
            / self.length
        )

    def turnover(self, feed: Liquid) -> Array:
        """m3/d: the full volume, once a cycle. More than the decanter can draw hastens that."""
        return np.maximum(self.volume / self.length, feed.flow / self.decanter)

    def exchange(self, feed: Liquid) -> Array:
        """The share of the tank that is filled and drawn off in a cycle."""
        return feed.flow / self.turnover(feed)

    def fullness(self, feed: Liquid) -> Array:
        """The share of the full volume at the end of each cell's time."""
        to_come = 1 - np.cumsum(self.filling) / self.filling.sum()
        return 1 - np.asarray(self.exchange(feed))[..., None] * to_come

    def active(self, feed: Liquid) -> Array:
        return self.fullness(feed) * self.shares * self.cells

    def blanket(self, liquor: Liquid) -> Array:
        """The share of the full tank that the sludge settles to."""
        return np.clip(liquor.tss * self.svi / 1e6, 1 / _THICKEST, 1)

    def drawn(self, feed: Liquid, liquor: Liquid) -> tuple[Liquid, Liquid]:
        """The decanted water, and the settled sludge that is wasted to hold the SRT."""
        blanket, exchange = self.blanket(liquor), self.exchange(feed)
        fines = self.effluent_tss / (np.hypot(liquor.tss, self.effluent_tss) + 1e-12)
        reached = np.maximum(blanket + exchange - 1, 0) / (blanket * exchange + 1e-12)
        escaping = fines + (1 - fines) * reached
        wanted = (self.volume / self.srt - feed.flow * escaping) / (1 / blanket - escaping + 1e-12)
        wasted = np.clip(wanted, 0, feed.flow)
        return liquor.thickened(feed.flow - wasted, escaping), liquor.thickened(wasted, 1 / blanket)

    def _flow(self, feed: Liquid, cells: Array, gain: Array) -> None:
        last = cells[..., -1, :]
        liquor = Liquid(feed.flow, last[..., 0], last[..., 1:], feed.components)
        flows = np.asarray(self.turnover(feed))[..., None] * self.fullness(feed)
        onward = flows[..., None] * cells
        gain[..., 1:, :] = onward[..., :-1, :]
        gain[..., 0, :] = onward[..., -1, :] - sum(map(_loads, self.drawn(feed, liquor)))
        gain += _loads(feed)[..., None, :] * (self.filling / self.filling.sum())[:, None] - onward
        gain *= self.cells / self.volume


def _loads(water: Liquid) -> Array:
    """Of heat, and then of each component."""
    held = np.concatenate([np.asarray(water.temperature)[..., None], water.concentrations], axis=-1)
    return np.asarray(water.flow)[..., None] * held
