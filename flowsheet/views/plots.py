"""Charts of studies and runs in time."""

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from flowsheet.accounts.site import POWER
from flowsheet.errors import InputError
from flowsheet.problem.paths import parameter_at
from flowsheet.result import Result
from flowsheet.studies.comparison import Comparison
from flowsheet.studies.crossover import Crossover
from flowsheet.studies.explanation import Explanation
from flowsheet.studies.measuring import measure_of, of_the_accounts
from flowsheet.studies.ranking import Ranking, leaders, trade_off
from flowsheet.time.simulation import Simulation, end_of, main_outfall, permits, stream_at
from flowsheet.views import customary
from flowsheet.views.canvas import COLOURS, HATCHES, axis_title, panels, style
from flowsheet.views.numbers import figure, label
from flowsheet.views.plant_charts import sankey
from flowsheet.views.words import path_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(subject: Any, show: Sequence[str] = (), *, units: str | None = None) -> "Figure":
    """The chart of a result or a study.

    Args:
        subject: A result (where its COD goes), a comparison, a crossover, an explanation (the race
            of the methods), a ranking (cost against emissions) or a simulation.
        show: For a simulation, the paths to plot; each outfall's main values if left out.
        units: "us" for US customary units.

    Returns:
        A matplotlib figure.

    >>> plot(example("aerobic").solve()).savefig("cod.png")
    """
    charts: Any = {
        Result: sankey,
        Comparison: _comparison,
        Crossover: _crossover,
        Explanation: _race,
        Ranking: _trade_off,
    }
    with style(), customary.shown_in(units):
        if isinstance(subject, Simulation):
            return _series(subject, [show] if show and isinstance(show, str) else show)
        if type(subject) not in charts:
            raise InputError(f"a {type(subject).__name__} has no chart; plot a result or a study")
        if show:
            warnings.warn("show has no effect, as it is only for a simulation", stacklevel=2)
        made: Figure = charts[type(subject)](subject)
        return made


def _bars(
    axes: Any, layouts: Mapping[str, Mapping[str, float]], title: str, ours: str = ""
) -> None:
    """Stacked to the right and, for credits, to the left; a diamond marks the sum."""
    axes.use_sticky_edges = False
    rows, ends = np.arange(len(layouts)), np.zeros((2, len(layouts)))
    parts = [
        key
        for key in next(iter(layouts.values()))
        if any(abs(v[key]) > 1e-6 for v in layouts.values())
    ]
    for number, key in enumerate(parts):
        values = customary.value(np.array([found[key] for found in layouts.values()]), ours)
        side = (values < 0).astype(int)
        look = {"color": COLOURS[number % 8], "hatch": HATCHES[number % 10], "edgecolor": "white"}
        axes.barh(rows, values, 0.65, ends[side, rows], label=label(key), **look)
        ends[side, rows] += values
    axes.plot(ends.sum(axis=0), rows, "kD", markeredgecolor="white", label="net")
    axes.axvline(0, color="black", linewidth=0.8, linestyle="-")
    axes.set_yticks(rows, list(layouts))
    axes.set(xlabel=axis_title(title, ours), ylim=(len(rows) - 0.5, -0.5))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), handleheight=1.3)


def _comparison(comparison: Comparison) -> "Figure":
    results = comparison.results
    made, (cost, emitted, power, n2o) = panels(
        4, height=9.4 + 0.6 * len(results), height_ratios=(1.9, 2.7, 1.6, 0.8)
    )
    yearly = {
        name: {line: amount / 1e3 for line, amount in r.cost.annual_items.items()}
        for name, r in results.items()
    }
    currency = next(iter(results.values())).cost.currency
    _bars(cost, yearly, f"whole-life cost, thousands a year in {currency}")
    _bars(
        emitted,
        {name: r.ghg.sources for name, r in results.items()},
        "greenhouse gases",
        "kg CO2e/d",
    )
    energy = {
        name: {line: getattr(r.energy, line) for line in POWER} for name, r in results.items()
    }
    for name, lines in energy.items():
        used, own = results[name].energy.electricity_used, results[name].energy.electricity_made
        lines |= {"process units": used - sum(lines.values()), "made": -own}
    _bars(power, energy, "electricity", "kWh/d")
    ends, rows = customary.value(comparison.n2o_range(), "kg CO2e/d"), np.arange(len(results))
    n2o.hlines(
        rows,
        ends["low"],
        ends["high"],
        color=COLOURS[0],
        linewidth=7,
        linestyle="-",
        label="IPCC range of N2O",
    )
    n2o.plot(ends["as set"], rows, "kD", markeredgecolor="white", label="as set")
    n2o.set_yticks(rows, list(results))
    n2o.set(xlabel=axis_title("total", "kg CO2e/d"), ylim=(len(rows) - 0.5, -0.5))
    n2o.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return made


def measures(crossover: Crossover) -> tuple[str, str]:
    """Of its parameter, and of its result."""
    known = crossover.curves.attrs.get("measures", {})
    return known.get(crossover.curves.index.name, ""), known.get(crossover.result, "")


def _crossover(crossover: Crossover) -> "Figure":
    made, (axes,) = panels(height=4.6)
    along, measure = measures(crossover)
    curves = customary.value(crossover.curves, measure)
    curves = curves.set_axis(customary.value(curves.index, along))
    places = customary.value(crossover.crossings["at"].to_numpy(float), along)
    lines = [axes.plot(curves.index, curves[name], linewidth=2)[0] for name in curves]
    heights = [
        np.interp(at, curves.index, curves[name])
        for at, name in zip(places, crossover.crossings["below"], strict=True)
    ]
    axes.plot(places, heights, "ko")
    if heights:  # the figures go in the title, where close ones cannot overlap
        axes.set_title(f"They cross at {'; '.join(map(figure, places))}", loc="left", wrap=True)
    axes.set_xlabel(axis_title(path_words(str(curves.index.name)), along))
    axes.set_ylabel(axis_title(path_words(crossover.result), measure))
    axes.legend(lines, list(curves))
    return made


def _trade_off(found: Ranking) -> "Figure":
    """The trains that none beats on both counts, and the best water lines, are numbered by rank."""
    made, (axes,) = panels(height=5.4)
    whole = found.to_dict()
    rows, front = [row for row in whole["trains"] if row["rank"]], trade_off(whole["trains"])

    def places(rows: Sequence[Any]) -> tuple[list[float], list[float]]:
        return [row["annual_cost"] / 1e3 for row in rows], [row["ghg"] * 0.365 for row in rows]

    axes.plot(*places(front), color="#999999", linestyle="-", label="none is better on both counts")
    for anaerobic, words, marker in (
        (False, "aerobic", "o"),
        (True, "anaerobic in the water line", "^"),
    ):
        if some := [row for row in rows if row["anaerobic"] == anaerobic]:
            axes.plot(
                *places(some),
                marker,
                color=COLOURS[anaerobic],
                linestyle="",
                alpha=0.75,
                label=words,
            )
    named: dict[int, Any] = {}
    spans = np.ptp(places(rows), axis=1)[:, None] + 1e-9 if rows else 1
    for row in (*rows[:1], *front[-1:], *front, *leaders(rows)[:5]):
        apart = (np.array(places(list(named.values()))) - places([row])) / spans
        if (np.hypot(*apart) > 0.04).all():  # else their numbers would overlap
            named[row["rank"]] = row
    for rank, row in sorted(named.items()):
        place = next(zip(*places([row]), strict=True))
        axes.annotate(
            str(rank), place, (-5, -9), textcoords="offset points", ha="right", weight="bold"
        )
        axes.plot([], [], " ", label=f"{rank}  {row['name']}")
    axes.set(
        xlabel=f"annual cost, thousands in {whole['currency']}",
        ylabel="greenhouse gases, t CO2e a year",
    )
    axes.xaxis.set_major_formatter(lambda value, _: figure(float(value)))
    axes.yaxis.set_major_formatter(lambda value, _: figure(float(value)))
    made.legend(loc="outside lower center", ncols=2, fontsize=9)
    return made


def _race(explanation: Explanation) -> "Figure":
    made, (axes,) = panels(height=4.4)
    table = explanation.race()
    for method in table:
        residuals = table[method].dropna().clip(lower=1e-15)
        axes.plot(
            np.log10(residuals.index),
            np.log10(residuals),
            linewidth=2,
            label=f"{method}: {len(residuals):,} passes",
        )
    axes.xaxis.set_major_formatter(lambda power, _: figure(10.0**power))
    axes.yaxis.set_major_formatter(lambda power, _: f"1e{power:.0f}")
    for axis in (axes.xaxis, axes.yaxis):
        axis.get_major_locator().set_params(integer=True)
    axes.set(xlabel="pass", ylabel="relative residual of the tears", title=explanation.result.name)
    axes.legend()
    return made


def _series(simulation: Simulation, show: Sequence[str]) -> "Figure":
    ends = permits(simulation)
    limits = {f"{name}.{key}": at for name, permit in ends.items() for key, at in permit.items()}
    keys = ["flow", "cod", "tss", "nh4", "tn"]
    keys += ["tp"] * end_of(simulation).network.components.has_phosphorus
    usual = [f"{name}.{key}" for name in ends for key in keys]
    usual += ["energy.electricity_bought", "ghg.total"] * bool(usual and len(simulation.accounts))
    paths = (
        show or [*usual, *simulation.controls] or [f"{name}.flow" for name in simulation.streams]
    )
    made, charts = panels(len(paths), height=0.6 + 1.45 * len(paths), sharex=True)
    for axes, path in zip(charts, paths, strict=True):
        measure = measure_in(simulation, path)
        axes.plot((values := customary.value(simulation[path], measure)).index, values)
        middle = np.median(values)
        if 0 < np.ptp(values) < 0.01 * abs(middle):  # else rounding would fill the panel
            axes.update_datalim([(0, 0.95 * middle), (0, 1.05 * middle)])
        axes.set_title(axis_title(path_words(path), measure), loc="left", fontsize=10)
        name, _, key = path.partition(".")
        if (
            simulation.measured is not None
            and key in simulation.measured
            and name == main_outfall(simulation)
        ):
            samples = customary.value(
                simulation.measured[key].loc[0 : simulation.days[-1]], measure
            )
            axes.plot(samples.index, samples, "k.", linestyle="", markersize=4, label="measured")
            axes.legend(loc="lower right", bbox_to_anchor=(1, 0.95), borderpad=0)
        for limit in limits.get(path, ()):
            if 0 < limit < np.inf:
                axes.axhline(limit, color=COLOURS[1], linestyle="--", linewidth=1)
    for axes in charts:
        axes.tick_params(labelbottom=True)
    charts[-1].set_xlabel("day")
    return made


def measure_in(simulation: Simulation, path: str) -> str:
    problem = end_of(simulation).problem
    if path in (*simulation.controls, *(handle.wanted for handle in problem.handles)):
        return parameter_at(problem.parts, path)[1].measure
    if path.partition(".")[0] not in problem.parts:
        return of_the_accounts(path) or ""
    return measure_of(*stream_at(simulation, path))
