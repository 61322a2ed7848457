"""How much more sewage a plant takes, with its tanks as they are."""

import attrs

from flowsheet.basis import Basis
from flowsheet.errors import SolveError
from flowsheet.plant import Plant
from flowsheet.sizing.brief import Brief
from flowsheet.sizing.levers import Search
from flowsheet.sizing.sizer import SLACK, Draft, Sizer

_LEAST, _MOST = 1 / 16, 16.0


def capacity(plant: Plant, basis: Basis) -> tuple[float, str]:
    """The factor on the flow, at the same strength, at which a rule or a limit is first broken,
    and which that is. The plant may be run otherwise: its sludge age, recycles and doses are found
    anew, unless they are kept."""
    basis = attrs.evolve(basis, built=True, margin=0)
    source, near = Brief.of(plant).source, list[Draft]()

    def failure(factor: float) -> tuple[float, str]:
        """The least margin of a rule, or -1 where a limit is broken; and what it is of."""
        base = near[-1].plant if near else plant
        grown = base.replace({f"{source}.flow": factor * plant[f"{source}.flow"]})
        sizer = Sizer(Brief(grown, basis, ()))
        try:
            search = Search(sizer, sizer.started(grown, near[-1] if near else None))
            search.run()
        except SolveError:
            return -1, "the plant has no steady state"
        near.append(draft := search.point.draft)
        rules = [
            (rule.margin + SLACK, f"the rule {name}.{rule.name}")
            for name, rule in sizer.rules(draft)
            if not sizer.moves(name, rule) or rule.margin < -4 * SLACK
        ]
        nearest = min(rules, default=(1.0, ""))
        broken = (
            f"the limit on {one.key} at {one.outfall}" for _, one in draft.limits if not one.met
        )
        return next(((-1.0, what) for what in broken), nearest) if nearest[0] >= 0 else nearest

    holds, fails, factor, first = 0.0, 0.0, 1.0, ""
    for _ in range(16):
        margin, what = failure(factor)
        if margin >= 0:
            holds = factor
        else:
            fails, first = factor, what
        if holds >= _MOST or 0 < fails <= max(1.02 * holds, _LEAST):
            break
        # Most figures are in proportion to the flow, so the margin tells where to look.
        guess = factor / (1 - min(margin, 0.75)) * (1.008 if margin >= 0 else 0.992)
        inside = guess > holds and (not fails or (guess < fails and not holds))
        factor = guess if inside and margin > -1 else (holds * fails) ** 0.5 or fails / 2
    return holds, first or f"nothing, up to {holds:g} times the flow"
