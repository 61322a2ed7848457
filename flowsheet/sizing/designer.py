"""From a layout and a basis to a design."""

from collections.abc import Iterator, Sequence

from flowsheet.accounts.operations import faults
from flowsheet.accounts.permits import Limit
from flowsheet.basis import Basis
from flowsheet.errors import SolveError
from flowsheet.plant import Plant
from flowsheet.records.records import Records
from flowsheet.result import solution_of
from flowsheet.sizing.brief import MEAN, Brief
from flowsheet.sizing.levers import Point, Search, beyond
from flowsheet.sizing.record import Design, pulled_in, record
from flowsheet.sizing.sizer import SLACK, Draft, Sizer
from flowsheet.sizing.steering import steer
from flowsheet.solver.shelf import keep_compiled
from flowsheet.unit import Unit

_AS_GOOD = 0.03  # a plant that is within this of the design found is left as it is


def design(
    plant: Plant, basis: Basis | None = None, *, influent: Unit | Records | None = None
) -> Design:
    """Size a layout for a sewage and a permit.

    Args:
        plant: The layout.
        basis: The permit and the conditions, in place of the plant's own.
        influent: Replaces the plant's main influent. Lab records also give the peaks and the
            coldest month, where the basis does not.

    Returns:
        The ``Design``. If a limit cannot be met, a ``SolveError`` names it, and has the nearest
        design as its ``partial``.

    >>> found = design(example("activated_sludge"), Basis(permit="eu", coldest=10))
    >>> found.plant["basin.volume"], found.sizes, found.result.cost.annual
    """
    return designed(Brief.of(plant, basis, influent))


class OutOfReach(SolveError):
    """Some limits that nothing in the layout acts on."""

    def __init__(self, limits: Sequence[Limit]) -> None:
        super().__init__(f"nothing acts on {', '.join(limit.key for limit in limits)}")
        self.limits = limits


@keep_compiled()
def designed(job: Brief, like: Design | None = None, screen: bool = False) -> Design:
    """It sets out from a ``like`` design, of a layout that has much the same units. To ``screen``
    is to give up as soon as a limit is seen to be ``OutOfReach``."""
    sizer = Sizer(job)
    given = sizer.first(Draft(like.plant, like.cases) if like else None)
    search = Search(sizer, given, pulled_in(like) if like else None)
    if screen and (keys := search.out_of_reach()):
        raise OutOfReach([limit for _, limit in search.point.draft.limits if limit.key in keys])
    cases = list(job.cases)
    for _ in range(3):
        steer(search)
        search.run()
        draft = sizer.finished(search.point.draft, search.tightened())
        stuck = any(not limit.met for _, limit in draft.limits)
        # From cold, as it will be run: a film in a recycle can have a second, poorer steady state.
        draft = sizer.solved(draft.plant, draft if stuck or not search.reasons else None, cases)
        worse = {case for case, limit in draft.limits if _short(search, limit)}
        if stuck or not worse:
            break
        sizer.judged = [case for case in cases if case in (*sizer.judged, *worse)]
        search.point = Point(search.point.travel, sizer.solved(draft.plant, draft))
    if not like and _as_good(sizer, search, given, draft):
        same = sizer.solved(given.plant, given, cases)
        draft = same if not any(_short(search, limit) for _, limit in same.limits) else draft
    found = record(sizer, search, draft)
    if not found.meets_permit:
        error = SolveError("\n  ".join(_refusal(sizer, draft)))
        error.partial = found
        raise error
    return found


def _short(search: Search, limit: Limit) -> bool:
    eased = search.eased.get((limit.outfall, limit.key), 0)
    return not limit.met or beyond(limit, search.sizer.basis.margin) - eased > 0.02


def _as_good(sizer: Sizer, search: Search, given: Draft, found: Draft) -> bool:
    """So that designing a designed plant changes nothing."""
    if given.plant.units != sizer.job.plant.units:
        return False
    for name, rule in sizer.rules(given):
        if sizer.moves(name, rule):
            old, new = (draft.plant[f"{name}.{rule.adjust}"] for draft in (given, found))
            share = _AS_GOOD * (1 + 3 * bool(search.tightened()))
            if rule.margin < -SLACK or old is None or abs(old - new) > share * new:
                return False
    return True


def _refusal(sizer: Sizer, draft: Draft) -> Iterator[str]:
    broken = [(case, limit) for case, limit in draft.limits if not limit.met]
    worst = {}
    for case, limit in sorted(broken, key=lambda found: beyond(found[1], 0)):
        worst[limit.outfall, limit.key] = case, limit
    told = []
    for case, limit in reversed(worst.values()):
        allowed = (
            f"{limit.low:g} to {limit.high:g}"
            if limit.key == "ph"
            else f"{round(limit.high, 2):g} g/m3"
        )
        where = "on the mean influent" if case == MEAN else f"in the case {case!r}"
        told.append(
            f"the limit on {limit.key} ({allowed}) at {limit.outfall} cannot be met: the best is "
            f"{float(f'{limit.value:.4g}'):g}, {where}"
        )
    keys = {limit.key for _, limit in broken}
    held = [
        f"{name}.{rule.adjust}"
        for name, rule in sizer.rules(draft)
        if rule.adjust and not sizer.moves(name, rule)
        if keys & {*rule.helps} or rule.margin < -SLACK
    ]
    remedy = "No sensible size helps further, so add a stage or a dose, or choose another layout"
    if held:
        remedy = f"It may help to let the design set {', '.join(dict.fromkeys(held))}"
    yield f"{'; and '.join(told)}. {remedy}."
    case, limit = broken[0]
    result, outfall = draft.results[case], draft.plant.units[limit.outfall]
    usual = keys - {"ph", *(getattr(outfall, "limits", None) or ())}
    if usual and not getattr(outfall, "standard", None) and not getattr(outfall, "removals", None):
        yield (
            f"The limit on {' and '.join(sorted(usual))} is the outfall's default; the permit "
            '"none" has only the limits that you give.'
        )
    for name in sizer.places[limit.outfall].before:
        for fault in faults(name, solution_of(result).network.units[name], result.operations[name]):
            yield f"There, {name}: {fault}."
    if keys & {"ph", "nh4"} and (
        assumed := result.units[sizer.job.source].get("assumed_alkalinity")
    ):
        yield f"The sewage's alkalinity is assumed, at {assumed:.0f} g/m3; give the measured one."
