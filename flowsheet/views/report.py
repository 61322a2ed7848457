"""One self-contained HTML page for a plant, a design or a comparison."""

import re
from functools import cache, partial
from pathlib import Path
from typing import Any

from flowsheet.accounts.balances import QUANTITIES
from flowsheet.result import Result, flat, solution_of
from flowsheet.sizing.brief import COLD
from flowsheet.sizing.record import Design, conditions
from flowsheet.studies.comparison import Comparison
from flowsheet.studies.measuring import measure_of
from flowsheet.views import accounts, accuracy, brief, customary, diagram, plant_charts
from flowsheet.views.assumptions import assumptions, references
from flowsheet.views.canvas import picture, style
from flowsheet.views.comparison import side_by_side, verdict
from flowsheet.views.design import limit, percent
from flowsheet.views.numbers import estimate, figure, label, quantity, typeset
from flowsheet.views.plots import plot
from flowsheet.views.words import heading, labelled, path_words, words
from flowsheet.water import Liquid

_MOST_PASSES = 200
_COLUMNS = (
    "cod",
    "bod5",
    "tss",
    "nh4",
    "no2",
    "no3",
    "tn",
    "tp",
    "po4",
    "alkalinity",
    "dissolved_ch4",
    "ph",
)


@cache
def templates() -> Any:
    import jinja2

    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    made = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    plain = (figure, label, words, heading, path_words, typeset, percent, limit, customary.glossed)
    filters: dict[str, Any] = {function.__name__: function for function in plain} | {
        "quantity": lambda value, ours: typeset(quantity(value, ours)),
        "measure": lambda ours: typeset(customary.measure(ours)),
        "shown": lambda value, ours: figure(customary.value(value, ours)),
    }
    # Without the context, Jinja filters a constant once, in the first page's system of units.
    for name, function in filters.items():
        made.filters[name] = jinja2.pass_context(partial(_filtered, function))
    return made


def _filtered(function: Any, _: object, *given: Any, **options: Any) -> Any:
    return function(*given, **options)


def page(subject: Result | Design | Comparison) -> str:
    if isinstance(subject, Comparison):
        results, designs = subject.results, subject.designs
        head = _of_a_comparison(subject) | {"chart": inline(picture(plot(subject), "svg"), "chart")}
    else:
        result = subject.result if isinstance(subject, Design) else subject
        results, head = {result.name: result}, {"table": None}
        designs = {result.name: subject} if isinstance(subject, Design) else {}
    html: str = (
        templates()
        .get_template("report.html")
        .render(
            title=", ".join(results),
            plants=[
                _plant(name, result, designs.get(name), f"p{number}")
                for number, (name, result) in enumerate(results.items())
            ],
            references=sorted({r for result in results.values() for r in references(result)}),
            **head,
        )
    )
    return html


def summary(subject: Result | Comparison) -> str:
    """A fragment, for Jupyter."""
    if isinstance(subject, Comparison):
        parts = _of_a_comparison(subject) | {"diagram": None}
    else:
        drawn = inline(diagram.draw(subject).render(), f"r{id(subject)}")
        parts = {"verdict": _verdict(subject), "warnings": subject.warnings, "diagram": drawn}
    html: str = templates().get_template("summary.html").render({"table": None} | parts)
    return html


def part(name: str, *arguments: Any) -> str:
    """One of the report's tables, for the live page."""
    return str(getattr(templates().get_template("parts.html").module, name)(*arguments))


def _of_a_comparison(found: Comparison) -> dict[str, Any]:
    return {
        "verdict": verdict(found),
        "warnings": found.warnings,
        "table": {"names": list(found.results), "groups": side_by_side(found)},
    }


def _verdict(result: Result) -> list[str]:
    power, cost = result.energy.electricity_bought, result.cost
    lines = [
        brief.verdict(result),
        f"It {'buys' if power >= 0 else 'sells'} {figure(abs(power))} kWh/d of power, leaves"
        f" {quantity(cost.dry_solids, 'kg/d')} of dry solids, and emits"
        f" {quantity(result.ghg.total, 'kg CO2e/d')}.",
    ]
    if cost.annual:
        lines.append(
            f"As a concept estimate in {cost.currency}, it costs {estimate(cost.capital)} to"
            f" build, and {estimate(cost.annual)} a year over its whole life."
        )
    return lines


def _plant(name: str, result: Result, design: Design | None, key: str) -> dict[str, Any]:
    network = solution_of(result).network
    drawn = inline(diagram.draw(result, tears=False).render(), key)
    known = {*Liquid.measures(network.components)} - {"no2" * (not network.components.has_nitrite)}
    return {
        "key": key,
        "name": name,
        "result": result,
        "basis": [
            *brief.basis(result),
            *(
                [customary.prose(f"It is designed for {conditions(design.basis)}.")]
                if design
                else []
            ),
        ],
        "verdict": _verdict(result),
        "warnings": list(dict.fromkeys((*(design.warnings if design else ()), *result.warnings))),
        "effluent": brief.effluent(result),
        "yardsticks": list(brief.yardsticks(result)),
        "sources": brief.YARDSTICK_SOURCES,
        "design": design and design.to_dict(),
        "diagram": drawn,
        "width": re.findall(r'width="(\d+)', drawn)[0],
        **_charts(result, design, key),
        "columns": [column for column in _COLUMNS if column in known],
        "liquids": {n: s for n, s in result.streams.items() if isinstance(s, Liquid)},
        "gases": {n: s for n, s in result.streams.items() if not isinstance(s, Liquid)},
        "units": {
            name: (words(getattr(network.units[name], "type", "")), list(map(labelled, found)))
            for name, found in result.readings.items()
            if found and not network.units[name].permit()
        },
        "power": brief.power_by_consumer(result),
        "accounts": list(accounts.tables(result)),
        "notes": " ".join(accounts.notes(result)),
        "measures": QUANTITIES,
        "accuracy": accuracy.rows(result),
        "assumptions": list(assumptions(result)),
        "data": {
            "streams": [{"name": n, "values": values(result.streams[n])} for n in network.pipes],
            "passes": passes(result),
        },
    }


def _charts(result: Result, design: Design | None, key: str) -> dict[str, Any]:
    def drawn(made: Any, tag: str) -> str:
        return inline(picture(made, "svg"), key + tag) if made else ""

    # A clarifier is checked with the sludge of the case that sizes the biology.
    settled, peak = (design.cases[COLD], design.basis.peak_flow) if design else (result, None)
    with style():
        points = enumerate(plant_charts.state_points(settled, peak))
        return {
            "sankey": drawn(plant_charts.sankey(result), "s"),
            "nutrients": drawn(plant_charts.nutrients(result), "n"),
            "state_points": {name: drawn(made, f"f{number}") for number, (name, made) in points},
        }


def passes(result: Result) -> list[dict[str, Any]]:
    """The labels of the streams that each pass of the solver worked out, by their numbers."""
    streams = list(solution_of(result).network.pipes)
    return [
        {
            "residual": f"{one.residual:.1e}",
            "labels": {
                streams.index(name): diagram.stream_label(stream, diagram.SHOWN)
                for name, stream in one.streams.items()
            },
        }
        for one in result.solver.history[:_MOST_PASSES]
    ]


def values(stream: Any) -> list[tuple[str, str]]:
    """A stream's lab values, and then the components that it holds."""
    lab = stream.to_dict()
    amounts = {name: v for name, v in lab.pop("components", {}).items() if abs(v) > 1e-8}
    return [
        (
            words(key.replace(".", "_")) if key not in amounts else key,
            typeset(quantity(value, measure_of(stream, key))),
        )
        for key, value in (flat(lab) | amounts).items()
    ]


def inline(svg: bytes, prefix: str) -> str:
    """An SVG file as an element, with identifiers that no other on the page has."""
    text = svg.decode()
    text = re.sub(
        r"<!--.*?-->|<metadata>.*?</metadata>", "", text[text.index("<svg") :], flags=re.DOTALL
    )
    return re.sub(
        r"<[^>]*>", lambda tag: re.sub(r'( id="|href="#|url\(#)', rf"\1{prefix}-", tag[0]), text
    )
