"""Streams as flat vectors, which is how the solver moves and differentiates them."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from flowsheet.network import Network
from flowsheet.solver.variables import FLOOR
from flowsheet.water.components import Array, Components
from flowsheet.water.gases import MOLAR_VOLUME
from flowsheet.water.streams import TINY, Gas, Liquid, Stream


@attrs.frozen(slots=False)
class Layout:
    """A liquid is flow, temperature and concentrations; a gas (no components) is molar flows."""

    components: Components | None

    @classmethod
    def of(cls, network: Network, stream: str) -> "Layout":
        return cls(None if network.pipes[stream].line == "gas" else network.components)

    @cached_property
    def names(self) -> tuple[str, ...]:
        if self.components is None:
            return Gas.SPECIES
        return ("flow", "temperature", *self.components.names)

    def __len__(self) -> int:
        return len(self.names)

    def floor(self, plant_flow: float) -> Array:
        """What counts as small for each entry. Flows are judged by the size of the plant."""
        small_flow = 1e-4 * plant_flow + 1e-12
        if self.components is None:
            return np.full(len(self), 1e-2 * small_flow / MOLAR_VOLUME)
        return np.array([small_flow, *[FLOOR] * (len(self) - 1)])

    def is_dry(self, vector: Array) -> bool:
        return bool((vector.sum() if self.components is None else vector[0]) <= 0)

    def pack(self, stream: Stream, batch: tuple[int, ...] = ()) -> Array:
        vector = np.empty((*batch, len(self)))
        if isinstance(stream, Gas):
            vector[...] = stream.moles
        else:
            vector[..., 0], vector[..., 1] = stream.flow, stream.temperature
            vector[..., 2:] = stream.concentrations
        return vector

    def unpack(self, vector: Array, edits: bool = False) -> Stream:
        """The stream is a view, which a unit must not be able to edit."""
        if not edits:
            vector = vector.view()
            vector.setflags(write=False)
        if self.components is None:
            return Gas(vector)
        if vector.ndim == 1:
            return Liquid(vector[0], vector[1], vector[2:], self.components)
        return Liquid(vector[..., 0], vector[..., 1], vector[..., 2:], self.components)

    def mix(self, vectors: Sequence[Array]) -> Array:
        if len(vectors) == 1:
            return vectors[0]
        if self.components is None:
            return sum(vectors)
        weights = [vector[..., :1] + TINY for vector in vectors]
        pairs = zip(weights, vectors, strict=True)
        blend: Array = sum(weight * vector for weight, vector in pairs) / sum(weights)
        blend[..., 0] = sum(vector[..., 0] for vector in vectors)
        return blend

    def to_loads(self, vector: Array) -> Array:
        """The flow, and all else times the flow."""
        if self.components is None:
            return vector
        return np.concatenate([vector[..., :1], vector[..., :1] * vector[..., 1:]], axis=-1)

    def from_loads(self, loads: Array) -> Array:
        if self.components is None:
            return loads
        flow = loads[..., :1]
        return np.concatenate([flow, loads[..., 1:] * (flow > 1e-12) / (flow + TINY)], axis=-1)

    def load_floor(self, plant_flow: float) -> Array:
        floor = self.floor(plant_flow)
        if self.components is not None:
            floor[1:] *= plant_flow + 1e-12
        return floor

    def mix_slopes(self, vectors: Sequence[Array], blend: Array) -> list[Array]:
        """The derivative of the blend by each of the streams in it."""
        if self.components is None or len(vectors) == 1 or blend[0] <= 0:
            return [np.eye(len(self))] * len(vectors)
        slopes = []
        for vector in vectors:
            slope = np.eye(len(self)) * (vector[0] / blend[0])
            slope[:, 0] = (vector - blend) / blend[0]
            slope[0, 0] = 1
            slopes.append(slope)
        return slopes
