"""Charts of one solved plant: where its COD goes, its nutrients, and its state points."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from flowsheet.accounts.fates import cod_fates
from flowsheet.errors import in_unit
from flowsheet.result import Result, solution_of
from flowsheet.views import customary
from flowsheet.views.arrangement import Arrangement
from flowsheet.views.canvas import COLOURS, axis_title, panels
from flowsheet.views.numbers import figure, quantity
from flowsheet.views.words import words
from flowsheet.water import Array, Liquid

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def sankey(result: Result) -> "Figure":
    fates = sorted(
        cod_fates(result.operations, solution_of(result).network.components).items(),
        key=lambda f: -f[1],
    )
    total = sum(load for _, load in fates) or 1
    fates = [(name, load) for name, load in fates if load > 5e-4 * total]
    made, (axes,) = panels(height=1.6 + 0.3 * len(fates))
    x = np.linspace(0, 1, 60)
    bend = x * x * (3 - 2 * x)
    gap = 0.02 * (len(fates) + 1)
    left, right = -gap * (len(fates) - 1) / 2, 0.0
    for number, (name, load) in enumerate(fates):
        share = load / total
        top = left + (right - left) * bend
        axes.fill_between(x, top - share, top, color=COLOURS[number % 6], alpha=0.75, linewidth=0.5)
        axes.text(
            1.02,
            right - share / 2,
            f"{name}: {quantity(load, 'kg/d')}, {100 * share:.1f} %",
            va="center",
        )
        left, right = left - share, right - share - gap
    axes.text(-0.02, left + 0.5, f"COD fed\n{quantity(total, 'kg/d')}", ha="right", va="center")
    axes.set_xlim(-0.3, 2.3)
    axes.set_axis_off()
    return made


def nutrients(result: Result) -> "Figure | None":
    """Along the main water line, stage by stage. None if that has no tank."""
    components = solution_of(result).network.components
    nitrogen = ["nh4", "no3", *["no2"] * components.has_nitrite]
    groups = {"nitrogen": nitrogen} | ({"phosphorus": ["po4"]} if components.has_phosphorus else {})
    places = dict(_along(result, [key for keys in groups.values() for key in keys]))
    if len(places) < 3:
        return None
    made, charts = panels(len(groups), height=0.8 + 2.1 * len(groups), sharex=True)
    counts = np.array([len(stages["nh4"]) for stages in places.values()])
    x = np.concatenate([at + (np.arange(count) + 0.5) / count for at, count in enumerate(counts)])
    for axes, (element, keys) in zip(charts, groups.items(), strict=True):
        for key in keys:
            values = np.concatenate([stages[key] for stages in places.values()])
            axes.plot(x, values, marker="o", markersize=4, label=words(key), clip_on=False)
        for at in range(1, len(places), 2):
            axes.axvspan(at, at + 1, color="#eef2f5", zorder=0)
        axes.set(ylabel=axis_title(element, "g/m3"), xlim=(0, len(places)))
        axes.set_ylim(bottom=0)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    turned = {"rotation": 25, "ha": "right"} if len(places) > 7 else {}
    charts[-1].set_xticks(np.arange(len(places)) + 0.5, list(places), **turned)
    return made


def _along(result: Result, keys: list[str]) -> Iterator[tuple[str, dict[str, Array]]]:
    """The influent, each tank's stages, and the effluent."""
    network = solution_of(result).network
    for name in Arrangement.of(network.units, network.pipes).water:
        unit, run = network.units[name], result.operations[name]
        water = next(iter(run.outlets.values()), run.feed)
        if isinstance(water, Liquid) and (
            any(unit.populations()) or not (unit.inlets and unit.ports)
        ):
            stages = _profile(result, name, "water") if water.flow > 0 else {}
            yield name, {key: np.atleast_1d(stages.get(key, getattr(water, key))) for key in keys}


def _profile(result: Result, name: str, part: str) -> Mapping[str, Array]:
    with in_unit(name), np.errstate(all="ignore"):
        return (
            solution_of(result).network.units[name].profiles(result.operations[name]).get(part, {})
        )


def state_points(result: Result, peak: float | None = None) -> Iterator[tuple[str, "Figure"]]:
    """For each clarifier of a sludge loop. At a ``peak`` of flow, the return keeps its ratio."""
    for name in result.operations:
        if flux := _profile(result, name, "flux"):
            made, (axes,) = panels(height=3.3)
            _state_point(axes, flux, peak)
            yield name, made


def _state_point(axes: Any, flux: Mapping[str, Array], peak: float | None) -> None:
    tss = flux["tss"]
    gravity, over, under = (
        customary.value(flux[key], "kg/m2/d") for key in ("gravity", "overflow", "underflow")
    )
    point = np.interp(0, over - under, tss)
    axes.plot(tss, gravity, "k-", linewidth=2, label="gravity flux")
    cases = {"mean flow": 1.0} | ({f"peak flow, {figure(peak)} times": peak} if peak else {})
    for (case, times), colour in zip(cases.items(), COLOURS, strict=False):
        axes.plot(tss, times * over, color=colour, linestyle=":", label=f"overflow at {case}")
        axes.plot(tss, times * under, color=colour, linestyle="--", label="its underflow")
        axes.plot(
            point, times * np.interp(point, tss, over), "o", color=colour, label="state point"
        )
    axes.set(xlabel=axis_title("TSS", "g/m3"), ylabel=axis_title("solids flux", "kg/m2/d"))
    axes.set(xlim=(0, tss[-1]), ylim=(0, 1.1 * max(gravity.max(), (peak or 1) * under[0])))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
