"""Meeting the permit: tighten whichever rule gains most for its cost, as far as is needed."""

import math
from collections.abc import Iterator, Mapping
from typing import TypeAlias

import attrs

from flowsheet.accounts.permits import Limit
from flowsheet.errors import SolveError
from flowsheet.sizing.brief import COLD
from flowsheet.sizing.sizer import Draft, Sizer

Key: TypeAlias = tuple[str, str]
"""An outfall, and one of its lab values."""
_STEP = 0.25  # of a lever's travel
_LEAST_GAIN = 0.03  # of a limit, over the whole travel
_NEAR = 0.02  # of the travel: how closely a crossing is found
_FAR = 1.5  # times a limit
_MOST_TRIALS = 80
_PH_MARGIN = 2.0  # units, times the basis's margin


@attrs.frozen
class Lever:
    """A rule that may be tightened. Like rules of one sludge loop move together."""

    units: tuple[str, ...]
    rule: str
    rest: float
    """The figure, in the plant that the rules alone give."""
    utmost: float
    helps: tuple[str, ...]

    def at(self, travel: float) -> float:
        if self.rest > 0 and self.utmost > 0:
            return float(self.rest * (self.utmost / self.rest) ** travel)
        return self.rest + travel * (self.utmost - self.rest)


Move: TypeAlias = tuple[Lever, ...]


@attrs.frozen(eq=False)
class Point:
    travel: Mapping[Lever, float]
    draft: Draft


@attrs.frozen(eq=False)
class Pulled:
    """How far a design moved each lever, and for which limit: where a like design can start."""

    travel: Mapping[Lever, float] = attrs.field(factory=dict)
    reasons: Mapping[Lever, Key] = attrs.field(factory=dict)


class Search:
    def __init__(self, sizer: Sizer, draft: Draft, like: Pulled | None = None) -> None:
        """``draft`` is settled on the rules here, as they were tightened for a ``like`` design."""
        self.sizer, like = sizer, like or Pulled()
        there = {(name, rule.name) for name, rule in sizer.rules(draft)} if like.travel else set()
        pulled = {
            lever: far
            for lever, far in like.travel.items()
            if far > 0 and all((unit, lever.rule) in there for unit in lever.units)
        }
        draft = sizer.settled(draft, self.tightened(Point(pulled, draft)))
        known = {(lever.units, lever.rule) for lever in pulled}
        rest = [lever for lever in self._levers(draft) if (lever.units, lever.rule) not in known]
        self.point = Point(dict.fromkeys(rest, 0.0) | pulled, draft)
        self.reasons = {lever: key for lever, key in like.reasons.items() if lever in pulled}
        """The limit for which each was last moved."""
        self.eased: dict[Key, float] = {}
        """For a limit that leaves no room for the whole margin: how much of that is given up."""
        self._trials = 0
        self._doubtful: set[Lever] = set()

    def tightened(self, point: Point | None = None) -> dict[Key, float]:
        travel = (point or self.point).travel
        return {
            (unit, lever.rule): lever.at(far)
            for lever, far in travel.items()
            for unit in lever.units
            if far > 0
        }

    def excess(self, draft: Draft) -> dict[Key, float]:
        """By how much each value is over its aim in the worst case, as a logarithm."""
        found: dict[Key, float] = {}
        for _, limit in draft.limits:
            key = limit.outfall, limit.key
            over = beyond(limit, self.sizer.basis.margin) - self.eased.get(key, 0)
            found[key] = max(over, found.get(key, over))
        return found

    def out_of_reach(self) -> set[str]:
        """The lab values that are far over their limits, and that no lever acts on. Total nitrogen
        is one if its nitrate is."""
        helped, found = {key for lever in self.point.travel for key in lever.helps}, set()
        for case, limit in self.point.draft.limits:
            key, value = limit.key, limit.value
            if key == "tn" and key in helped:
                key, value = (
                    "no3",
                    self.point.draft.results[case].operations[limit.outfall].feed.no3,
                )
            if key not in (*helped, "ph") and value > _FAR * limit.high:
                found.add(limit.key)
        return found

    def run(self) -> None:
        """Until the aims are met with the sizes settled, or nothing more can be gained."""
        for _ in range(4):
            self._climb()
            if not all(limit.met for _, limit in self.point.draft.limits):
                return
            self._ease()
            self.settle()
            if self._relax():
                self.settle()
            if max(self.excess(self.point.draft).values(), default=0) < 0.005:
                return

    def settle(self) -> None:
        draft = self.sizer.settled(self.point.draft, self.tightened())
        self.point = Point(self.point.travel, draft)

    def _climb(self) -> None:
        """Gains mostly shrink as a plant grows, so a move is tried again only while its last rating
        would still win. Some levers help only together, as a recycle and its anoxic tank do, so one
        move is of them all. Before giving up, each is tried afresh, and further: nitrifiers that
        have washed out show no gain until a long step."""
        ratings: dict[Move, float] = {}
        fresh: dict[Move, Point] = {}
        step = _STEP
        while broken := [key for key, over in self.excess(self.point.draft).items() if over > 0]:
            levers = tuple(
                lever
                for lever, far in self.point.travel.items()
                if far < 1 and any(key in lever.helps for _, key in broken)
            )
            moves = list(dict.fromkeys([*((lever,) for lever in levers), levers]))
            if not levers or self._trials > _MOST_TRIALS:
                return
            best = max(moves, key=lambda move: ratings.get(move, math.inf))
            if ratings.get(best, math.inf) <= 0:
                if fresh.keys() >= set(moves):
                    if step >= 1 - min(self.point.travel[lever] for lever in levers):
                        return
                    step, fresh = 2 * step, {}
                ratings = dict.fromkeys(fresh, 0)
            elif best in fresh:
                self._take(best, fresh[best])
                step, fresh = _STEP, {}
            else:
                ratings[best], fresh[best] = self._tried(best, step)

    def _tried(self, move: Move, step: float) -> tuple[float, Point]:
        """The gain for the cost."""
        start = self.point.travel
        further = {lever: min(start[lever] + step, 1) for lever in move}
        if not (trial := self.moved(self.point, further)):
            return 0, self.point
        share = self._crossing(trial)[0]
        before, after = self.excess(self.point.draft), self.excess(trial.draft)
        gain = sum(
            max(over, 0) - max(over + share * (after.get(key, over) - over), 0)
            for key, over in before.items()
        )
        if gain <= _LEAST_GAIN * share * sum(further[lever] - start[lever] for lever in move):
            return 0, self.point
        cost = cost_of(self.point.draft)
        return gain / (share * max(cost_of(trial.draft) - cost, 1e-3 * cost)), trial

    def _crossing(self, trial: Point) -> tuple[float, Key]:
        """The share of the way to a trial at which a broken limit is first met, and which that is.
        If none is, the one that gains most."""
        before, after = self.excess(self.point.draft), self.excess(trial.draft)
        gains = {key: over - after.get(key, over) for key, over in before.items() if over > 0}
        met = [(before[key] / gain, key) for key, gain in gains.items() if gain >= before[key]]
        return min(met) if met else (1.0, max(gains, key=gains.__getitem__))

    def _take(self, move: Move, trial: Point) -> None:
        share, key = self._crossing(trial)
        self.reasons |= dict.fromkeys(move, key)
        self._doubtful |= {*move} if len(move) > 1 else set()
        self.point = self._between(self.point, trial, [key]) if share < 1 else trial

    def _between(self, short: Point, enough: Point, keys: list[Key]) -> Point:
        """The least travel that meets these aims, by false position, from its safe side."""

        def over(point: Point) -> float:
            excess = self.excess(point.draft)
            return max(excess.get(key, -1) for key in keys)

        weight = 1.0
        for _ in range(8):
            ways = {lever: far - short.travel[lever] for lever, far in enough.travel.items()}
            way = max(ways.values())
            spare = way * -over(enough) / (over(short) - over(enough))
            if way < _NEAR or (spare < _NEAR and -over(enough) < 0.05):
                break
            share = weight * over(short) / (weight * over(short) - over(enough))
            share = min(share + _NEAR / 3 / way, 1 - _NEAR / 3 / way)
            travel = {lever: short.travel[lever] + share * its for lever, its in ways.items()}
            if not (trial := self.moved(enough, travel)):
                break
            if over(trial) > 0:
                short, weight = trial, 1.0
            else:
                enough, weight = trial, weight / 2
        return enough

    def _ease(self) -> None:
        """Where a limit is met and its margin cannot be, aim halfway from the best to the limit."""
        margin = self.sizer.basis.margin
        for key, over in self.excess(self.point.draft).items():
            if over > 0:
                whole = _PH_MARGIN * margin if key[1] == "ph" else -math.log(1 - margin)
                self.eased[key] = (self.eased.get(key, 0) + over + whole) / 2

    def _relax(self) -> bool:
        """Let go of what a later move has made needless, or what only came along with others."""
        before = self.point
        for lever, reason in self.reasons.items():
            far, excess = self.point.travel[lever], self.excess(self.point.draft)
            spare = excess[reason] < (-0.02 if len(self.reasons) > 1 else -0.06)
            if far == 0 or not (spare or lever in self._doubtful or reason in self.eased):
                continue
            for less in dict.fromkeys((max(far - _STEP / 2, 0), 0)):
                if not (trial := self.moved(self.point, {lever: less})):
                    break
                if broken := [key for key, over in self.excess(trial.draft).items() if over > 0]:
                    self.reasons[lever] = broken[0]
                    self.point = self._between(trial, self.point, broken)
                    break
                self.point = trial
        self._doubtful.clear()
        return self.point is not before

    def moved(self, near: Point, travel: Mapping[Lever, float]) -> Point | None:
        self._trials += 1
        point = Point({**near.travel, **travel}, near.draft)
        try:
            return Point(point.travel, self.sizer.step(near.draft, self.tightened(point)))
        except SolveError:
            return None

    def _levers(self, draft: Draft) -> Iterator[Lever]:
        found: dict[tuple[object, str], Lever] = {}
        for name, rule in self.sizer.rules(draft):
            if not (rule.helps and self.sizer.moves(name, rule)):
                continue
            if (rule.utmost > rule.value) == (rule.least is not None):
                group = self.sizer.places[name].loop, rule.name
                lever = found.get(group, Lever((), rule.name, rule.value, rule.utmost, rule.helps))
                found[group] = attrs.evolve(lever, units=(*lever.units, name))
        return iter(found.values())


def beyond(limit: Limit, margin: float) -> float:
    if limit.key == "ph":
        room = _PH_MARGIN * margin
        return max(limit.low + room - limit.value, limit.value - limit.high + room)
    return math.log(max(limit.value, 1e-6) / max(limit.high * (1 - margin), 1e-9))


def cost_of(draft: Draft) -> float:
    return draft.results[COLD].cost.annual
