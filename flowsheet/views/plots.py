"""Charts. Series differ in line or hatching as well as in colour, so they read in grey."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from io import BytesIO
from typing import TYPE_CHECKING, Any

import numpy as np

from flowsheet.accounts.fates import cod_fates
from flowsheet.accounts.site import POWER
from flowsheet.errors import InputError
from flowsheet.problem.paths import parameter_at
from flowsheet.result import Result, solution_of
from flowsheet.studies.comparison import Comparison
from flowsheet.studies.crossover import Crossover
from flowsheet.studies.explanation import Explanation
from flowsheet.studies.ranking import Ranking, leaders, trade_off
from flowsheet.time.simulation import Simulation, end_of, main_outfall, stream_at
from flowsheet.views.numbers import figure, label, measure_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#f0e442", "#999999")
_LINES = ("-", "--", ":", "-.")
_HATCHES = ("", "//", "..", "xx", "\\\\", "--", "oo", "||", "++", "**")
_ACCOUNT_MEASURES = {"ghg": "kg CO2e/d", "energy": "kWh/d"}


@contextmanager
def _style() -> Iterator[None]:
    import matplotlib as mpl

    cycle = mpl.cycler(color=_COLOURS, linestyle=_LINES * 2)  # type: ignore[attr-defined]
    plain = {"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False}
    settings: Any = {
        "axes.prop_cycle": cycle,
        "text.parse_math": False,
        "svg.fonttype": "none",
        **plain,
    }
    with mpl.rc_context(settings):
        yield


def _figure(
    rows: int = 1, columns: int = 1, height: float = 3.6, **options: Any
) -> tuple["Figure", Any]:
    from matplotlib.figure import Figure

    made = Figure(figsize=(9, height), layout="constrained")
    return made, made.subplots(rows, columns, squeeze=False, **options).ravel()


def plot(subject: Any, show: Sequence[str] = ()) -> "Figure":
    """The chart of a result (where its COD goes), a comparison, a crossover, an explanation (the
    race of the methods), a ranking (cost against emissions) or a simulation (the paths in ``show``,
    or each outfall)."""
    charts: Any = {
        Result: _sankey,
        Comparison: _comparison,
        Crossover: _crossover,
        Explanation: _race,
        Ranking: _trade_off,
    }
    with _style():
        if isinstance(subject, Simulation):
            return _series(subject, show)
        if type(subject) not in charts:
            raise InputError(f"a {type(subject).__name__} has no chart; plot a result or a study")
        made: Figure = charts[type(subject)](subject)
        return made


def picture(made: "Figure", format: str) -> bytes:
    with _style():
        made.savefig(buffer := BytesIO(), format=format, dpi=130)
    return buffer.getvalue()


def _sankey(result: Result) -> "Figure":
    fates = sorted(
        cod_fates(result.operations, solution_of(result).network.components).items(),
        key=lambda f: -f[1],
    )
    total = sum(load for _, load in fates) or 1
    fates = [(name, load) for name, load in fates if load > 5e-4 * total]
    made, (axes,) = _figure(height=1.6 + 0.3 * len(fates))
    x = np.linspace(0, 1, 60)
    bend = x * x * (3 - 2 * x)
    gap = 0.02 * (len(fates) + 1)
    left, right = -gap * (len(fates) - 1) / 2, 0.0
    for number, (name, load) in enumerate(fates):
        share = load / total
        top = left + (right - left) * bend
        axes.fill_between(
            x, top - share, top, color=_COLOURS[number % 6], alpha=0.75, linewidth=0.5
        )
        axes.text(
            1.02,
            right - share / 2,
            f"{name}: {figure(load)} kg/d, {100 * share:.1f} %",
            va="center",
        )
        left, right = left - share, right - share - gap
    axes.text(-0.02, left + 0.5, f"COD fed\n{figure(total)} kg/d", ha="right", va="center")
    axes.set_xlim(-0.3, 2.3)
    axes.set_axis_off()
    return made


def _bars(axes: Any, layouts: Mapping[str, Mapping[str, float]], title: str) -> None:
    """Stacked to the right and, for credits, to the left; a diamond marks the sum."""
    axes.use_sticky_edges = False
    rows, ends = np.arange(len(layouts)), np.zeros((2, len(layouts)))
    parts = [
        key
        for key in next(iter(layouts.values()))
        if any(abs(v[key]) > 1e-6 for v in layouts.values())
    ]
    for number, key in enumerate(parts):
        values = np.array([found[key] for found in layouts.values()])
        side = (values < 0).astype(int)
        look = {"color": _COLOURS[number % 8], "hatch": _HATCHES[number % 10], "edgecolor": "white"}
        axes.barh(rows, values, 0.65, ends[side, rows], label=label(key), **look)
        ends[side, rows] += values
    axes.plot(ends.sum(axis=0), rows, "kD", markeredgecolor="white", label="net")
    axes.axvline(0, color="black", linewidth=0.8, linestyle="-")
    axes.set_yticks(rows, list(layouts))
    axes.set(xlabel=title, ylim=(len(rows) - 0.5, -0.5))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=8, handleheight=1.3)


def _comparison(comparison: Comparison) -> "Figure":
    results = comparison.results
    made, (cost, emitted, power, n2o) = _figure(
        4, height=8.4 + 0.6 * len(results), height_ratios=(1.9, 2.6, 1.4, 1)
    )
    yearly = {
        name: {line: amount / 1e3 for line, amount in r.cost.annual_items.items()}
        for name, r in results.items()
    }
    currency = next(iter(results.values())).cost.currency
    _bars(cost, yearly, f"whole-life cost, thousands a year in {currency}")
    _bars(
        emitted, {name: r.ghg.sources for name, r in results.items()}, "greenhouse gases, kg CO2e/d"
    )
    energy = {
        name: {line: getattr(r.energy, line) for line in POWER} for name, r in results.items()
    }
    for name, lines in energy.items():
        used, own = results[name].energy.electricity_used, results[name].energy.electricity_made
        lines |= {"process units": used - sum(lines.values()), "made": -own}
    _bars(power, energy, "electricity, kWh/d")
    ends, rows = comparison.n2o_range(), np.arange(len(results))
    n2o.hlines(
        rows,
        ends["low"],
        ends["high"],
        color=_COLOURS[0],
        linewidth=7,
        linestyle="-",
        label="IPCC range of N2O",
    )
    n2o.plot(ends["as set"], rows, "kD", markeredgecolor="white", label="as set")
    n2o.set_yticks(rows, list(results))
    n2o.set(xlabel="total, kg CO2e/d", ylim=(len(rows) - 0.5, -0.5))
    n2o.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=8)
    return made


def _crossover(crossover: Crossover) -> "Figure":
    made, (axes,) = _figure(height=4.6)
    curves = crossover.curves
    lines = [axes.plot(curves.index, curves[name], linewidth=2)[0] for name in curves]
    heights = [np.interp(at, curves.index, curves[n]) for at, n, _ in crossover.crossings.values]
    axes.plot(crossover.crossings["at"], heights, "ko")
    if heights:  # the figures go in the title, where close ones cannot overlap
        places = "; ".join(figure(at) for at in crossover.crossings["at"])
        axes.set_title(f"They cross at {places}", loc="left", wrap=True)
    measure = _ACCOUNT_MEASURES.get(crossover.result.partition(".")[0])
    axes.set(xlabel=curves.index.name, ylabel=_with(crossover.result, measure))
    axes.legend(lines, list(curves))
    return made


def _trade_off(found: Ranking) -> "Figure":
    """The trains that none beats on both counts, and the best water lines, are numbered by rank."""
    made, (axes,) = _figure(height=5.4)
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
                color=_COLOURS[anaerobic],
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
    made, (axes,) = _figure(height=4.4)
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
    units = end_of(simulation).network.units
    limits = {f"{n}.{key}": at for n, unit in units.items() for key, at in unit.permit().items()}
    ends = [name for name, unit in units.items() if unit.permit()]
    keys = ["flow", "cod", "tss", "nh4", "tn"]
    keys += ["tp"] * end_of(simulation).network.components.has_phosphorus
    usual = [f"{name}.{key}" for name in ends for key in keys]
    paths = (
        show or [*usual, *simulation.controls] or [f"{name}.flow" for name in simulation.streams]
    )
    made, panels = _figure(len(paths), height=0.8 + 1.3 * len(paths), sharex=True)
    for axes, path in zip(panels, paths, strict=True):
        axes.plot(simulation.days, values := simulation[path])
        middle = np.median(values)
        if 0 < np.ptp(values) < 0.01 * abs(middle):  # else rounding would fill the panel
            axes.update_datalim([(0, 0.95 * middle), (0, 1.05 * middle)])
        axes.set_title(_with(path, _measure(simulation, path)), loc="left", fontsize=10)
        name, _, key = path.partition(".")
        if (
            simulation.measured is not None
            and key in simulation.measured
            and name == main_outfall(simulation)
        ):
            samples = simulation.measured[key].loc[0 : simulation.days[-1]]
            axes.plot(samples.index, samples, "k.", linestyle="", markersize=4, label="measured")
            axes.legend(loc="lower right", bbox_to_anchor=(1, 0.95), fontsize=8, borderpad=0)
        for limit in limits.get(path, ()):
            if 0 < limit < np.inf:
                axes.axhline(limit, color=_COLOURS[1], linestyle="--", linewidth=1)
    panels[-1].set_xlabel("day")
    return made


def _measure(simulation: Simulation, path: str) -> str:
    problem = end_of(simulation).problem
    if path in (*simulation.controls, *(handle.wanted for handle in problem.handles)):
        return parameter_at(problem.parts, path)[1].measure
    return measure_of(*stream_at(simulation, path))


def _with(path: str, measure: str | None) -> str:
    return f"{path}, {measure}" if measure else path
