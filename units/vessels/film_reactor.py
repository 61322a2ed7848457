"""What the aerobic biofilm reactors share: a film that may or may not be meant to nitrify."""

from collections.abc import Iterator
from typing import ClassVar

import attrs

from flowsheet import Operation, Reading
from units.vessels.limitation import nitrified
from units.vessels.open_reactor import OpenReactor

_HARDLY = 0.02  # of the Kjeldahl nitrogen fed
_LEFT = 2.0  # g/m3 of ammonium, with less of which there is little to nitrify


@attrs.frozen(kw_only=True)
class FilmReactor(OpenReactor):
    """An open vessel whose work is done by its film."""

    _load_measure: ClassVar[str]
    _to_nitrify: ClassVar[str] = "add volume or raise the DO"
    _light_load: ClassVar[float]
    """The BOD5 load below which an engineer expects it to nitrify."""

    def warnings(self, run: Operation) -> Iterator[str]:
        yield from super().warnings(run)
        if self._should_nitrify(run) and not self._nitrifies(run):
            yield (
                f"the nitrifiers have washed out of its film at {run.feed.temperature:.0f} °C, "
                f"though the BOD5 load is only {self._load(run, 'bod5'):.2g} {self._load_measure}; "
                f"if it is meant to nitrify, {self._to_nitrify}"
            )

    def is_nitrifying_stage(self, run: Operation) -> bool:
        """Whether it nitrifies, or has reason to."""
        return self._nitrifies(run) or self._should_nitrify(run)

    @property
    def _load_basis(self) -> float:
        """What g/d are divided by, to give a load."""
        raise NotImplementedError

    def _load(self, run: Operation, key: str) -> float:
        return float(run.fresh.flow * getattr(run.fresh, key) / self._load_basis)

    def _nitrification(self, run: Operation) -> Iterator[Reading]:
        if self._has_nitrifiers:
            rate = nitrified(self._cascade, run.feed, run.state) / self._load_basis
            yield Reading("nitrification_rate", rate, self._load_measure)

    @property
    def _has_nitrifiers(self) -> bool:
        return self.aerated and "X_BA" in self.populations()

    def _nitrifies(self, run: Operation) -> bool:
        least = _HARDLY * self._load(run, "tkn")
        return any(rate.value > least for rate in self._nitrification(run))

    def _should_nitrify(self, run: Operation) -> bool:
        light = self._load(run, "bod5") < self._light_load
        return self._has_nitrifiers and light and bool(run.outlets["out"].nh4 > _LEFT)
