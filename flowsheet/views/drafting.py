"""Places a plant as a draughtsman would: two rows of units, and square pipes between them.

Graphviz's own layouts run such a plant off the page in one row, or draw its recycles through the
labels. All lengths are in points, and y runs upward.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, combinations, pairwise
from typing import NamedTuple

import attrs

from flowsheet.network import Pipe
from flowsheet.views.arrangement import Arrangement

Point = tuple[float, float]
HEIGHT = 54.0
_PAGE = 1060.0  # the width at which a label is still 6.5 points on A4
_TIGHT, _PORTS, _CLEAR = 26.0, 11.0, 4.0
_ABOVE, _BETWEEN, _BELOW = range(3)


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    def meets(self, other: "Box") -> bool:
        across = 2 * abs(self.x - other.x) < self.width + other.width
        return across and 2 * abs(self.y - other.y) < self.height + other.height


@attrs.frozen
class Draft:
    units: Mapping[str, Box]
    routes: Mapping[str, list[Point]]
    labels: Mapping[str, Box]


class _Run(NamedTuple):
    """A stream's way along a channel, between a pipe to its source and one to its target."""

    stream: str
    xs: Point
    hanging: tuple[bool, bool]
    """Whether each end's unit is above the channel."""


def draft(
    order: Arrangement,
    widths: Mapping[str, float],
    pipes: Mapping[str, Pipe],
    labels: Mapping[str, Point],
) -> Draft:
    """``labels`` are the width and the height of each stream's."""
    wide, tall = (max((size[axis] for size in labels.values()), default=0) for axis in (0, 1))
    lower = _lower_row(order, pipes)
    rows = [order.water, lower]
    raised = [sum(widths[name] + wide + 14 for name in row) > _PAGE for row in rows]
    upper = _spaced(order.water, widths, wide, raised[0])
    xs = upper | _fitted(_spaced(lower, widths, wide, raised[1]), upper, pipes)
    straight = _straight(rows, pipes, order.recycles)
    runs = _runs(xs, upper, {s: pipe for s, pipe in pipes.items() if s not in straight})
    lanes = [_lanes(channel, wide) for channel in runs]
    pitch = max(tall + 12, 16)
    heads = [HEIGHT / 2 + 6 + max(tall - HEIGHT / 2 * (not high), 8) for high in raised]
    first = HEIGHT / 2 + pitch + 8
    depth = first + pitch * max(lanes[_BETWEEN].values(), default=-1) + heads[1] + 8
    units = {
        name: Box(x, 0 if name in upper else -depth, widths[name], HEIGHT) for name, x in xs.items()
    }
    tops = heads[0] + 8 + pitch * max(lanes[_ABOVE].values(), default=0), -first, -depth - first
    routes, placed = {}, {}
    for stream in straight:
        start, end = units[pipes[stream].source], units[pipes[stream].target]
        side = 0.5 if end.x > start.x else -0.5
        left, right = start.x + side * start.width, end.x - side * end.width
        routes[stream] = [(start.x, start.y), (right, end.y)]
        lift = HEIGHT / 2 * raised[start.y != 0] + _CLEAR + labels[stream][1] / 2
        placed[stream] = Box((left + right) / 2, start.y + lift, *labels[stream])
    for channel, lane, top in zip(runs, lanes, tops, strict=True):
        for stream, (start_x, end_x), hanging in channel:
            y, pipe = top - pitch * lane[stream], pipes[stream]
            edge = units[pipe.target].y + HEIGHT * (0.5 - hanging[1])
            routes[stream] = [
                (start_x, units[pipe.source].y),
                (start_x, y),
                (end_x, y),
                (end_x, edge),
            ]
    taken = [*units.values(), *placed.values(), *(b for r in routes.values() for b in _boxes(r))]
    for stream in sorted(
        routes.keys() - straight, key=lambda s: (abs(routes[s][0][0] - routes[s][-1][0]), s)
    ):
        placed[stream] = _free(list(_spots(routes[stream], labels[stream])), taken)
        taken.append(placed[stream])
    return Draft(units, routes, placed)


def _lower_row(order: Arrangement, pipes: Mapping[str, Pipe]) -> list[str]:
    """A chain that feeds the sludge line stands before it, and any other after it."""
    row, *rest = [list(chain) for chain in order.chains] or [[]]
    for chain in rest:
        feeds = any(p.source in chain and p.target in row[:2] for p in pipes.values())
        fed = any(p.source in row and p.target in chain for p in pipes.values())
        row = chain + row if feeds and not fed else row + chain
    return row


def _spaced(
    row: Sequence[str], widths: Mapping[str, float], label: float, raised: bool
) -> dict[str, float]:
    """With each label between two units; or, in a long row, raised above them."""
    halves = [(widths[a] + widths[b]) / 2 for a, b in pairwise(row)]
    steps = [
        max(half + _TIGHT, label + 42) if raised else half + max(label + 14, 40) for half in halves
    ]
    return dict(zip(row, accumulate(steps, initial=0.0), strict=False))


def _fitted(
    lower: Mapping[str, float], upper: Mapping[str, float], pipes: Mapping[str, Pipe]
) -> dict[str, float]:
    """The lower row, turned and slid to where its pipes are short, and the page narrow."""
    ties = [
        (upper[a], lower[b])
        for pipe in pipes.values()
        for a, b in ((pipe.source, pipe.target), (pipe.target, pipe.source))
        if a in upper and b in lower
    ]
    own, whole = max(lower.values(), default=0), max(upper.values(), default=0)

    def cost(way: tuple[int, int]) -> float:
        turn, shift = way
        ends = shift, shift + turn * own
        spans = [abs(above - shift - turn * below) for above, below in ties]
        near = sum(abs(above - shift - turn * below) < 34 for above, _ in ties for _, below in ties)
        overhang = max(-min(ends), 0) + max(max(ends) - whole, 0)
        return sum(spans) + 6 * overhang + 150 * near + 60 * (turn < 0)

    shifts = range(-round(own), round(whole + own) + 1, 12)
    turn, shift = min(((turn, shift) for turn in (1, -1) for shift in shifts), key=cost)
    return {name: shift + turn * x for name, x in lower.items()}


def _straight(
    rows: Sequence[Sequence[str]], pipes: Mapping[str, Pipe], back: set[str]
) -> list[str]:
    """One stream from each unit to the next in its row."""
    onward = {(p.source, p.target): s for s, p in reversed(list(pipes.items())) if s not in back}
    return [onward[pair] for row in rows for pair in pairwise(row) if pair in onward]


def _runs(
    xs: Mapping[str, float], upper: Mapping[str, float], pipes: Mapping[str, Pipe]
) -> list[list[_Run]]:
    """For each channel. The pipes on a side of a unit stand in the order that keeps them apart."""
    channels = {
        stream: _BELOW - (pipe.source in upper) - (pipe.target in upper)
        for stream, pipe in pipes.items()
    }
    sides: dict[tuple[str, int], list[tuple[float, str, int]]] = {}
    for stream, pipe in pipes.items():
        for end, (own, other) in enumerate(
            ((pipe.source, pipe.target), (pipe.target, pipe.source))
        ):
            reach = xs[other] - xs[own] + 0.1 - 0.2 * end
            place = reach if channels[stream] == _BETWEEN else 1 / reach
            sides.setdefault((own, channels[stream]), []).append((place, stream, end))
    at = {
        (stream, end): xs[name] + _PORTS * (number - (len(ends) - 1) / 2)
        for (name, _), ends in sides.items()
        for number, (_, stream, end) in enumerate(sorted(ends))
    }
    runs: list[list[_Run]] = [[], [], []]
    for stream, pipe in pipes.items():
        start, end_ = (
            channels[stream] > (name not in upper) for name in (pipe.source, pipe.target)
        )
        runs[channels[stream]].append(_Run(stream, (at[stream, 0], at[stream, 1]), (start, end_)))
    return runs


def _lanes(runs: Sequence[_Run], label: float) -> dict[str, int]:
    """Each run's lane from the top, in an order with few crossings."""

    def crossings(high: _Run, low: _Run) -> int:
        def through(run: _Run, other: _Run, hanging: bool) -> int:
            ends = zip(run.xs, run.hanging, strict=True)
            return sum(min(other.xs) < x < max(other.xs) for x, side in ends if side == hanging)

        return through(high, low, False) + through(low, high, True)

    order: list[_Run] = []
    for run in runs:
        trials = ([*order[:at], run, *order[at:]] for at in range(len(order) + 1))
        order = min(trials, key=lambda way: sum(crossings(*pair) for pair in combinations(way, 2)))
    lanes: dict[str, int] = {}
    for at, run in enumerate(order):
        near = (
            lanes[other.stream]
            for other in order[:at]
            if min(run.xs) - label - 12 < max(other.xs) and min(other.xs) - label - 12 < max(run.xs)
        )
        lanes[run.stream] = max(near, default=-1) + 1
    return lanes


def _boxes(route: Sequence[Point]) -> Iterator[Box]:
    for (x0, y0), (x1, y1) in pairwise(route):
        yield Box((x0 + x1) / 2, (y0 + y1) / 2, abs(x1 - x0) + _CLEAR, abs(y1 - y0) + _CLEAR)


def _spots(route: Sequence[Point], size: Point) -> Iterator[Box]:
    """Places for a label, the best first: on its lane, beside its two ends, and further along."""
    (start, y), (end, _) = route[1:3]
    width, height = size
    over, middle, half = y + _CLEAR + height / 2, (start + end) / 2, abs(end - start) / 2

    def along(steps: range) -> Iterator[Box]:
        return (Box(middle + side * step, over, *size) for step in steps for side in (1, -1))

    yield from along(range(0, round(half), 6))
    for x, far in (route[0], route[-1]):
        for step in range(0, round(abs(far - y)), 6):
            level = y + (step if far > y else -step)
            yield from (Box(x + side * (width / 2 + _CLEAR), level, *size) for side in (1, -1))
    yield from along(range(round(half), round(half + 3 * width) + 1, 6))


def _free(spots: Sequence[Box], taken: Sequence[Box]) -> Box:
    return next((spot for spot in spots if not any(map(spot.meets, taken))), spots[0])
