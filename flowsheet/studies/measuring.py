"""The unit of measure of whatever a path names."""

import re
from contextlib import suppress

from flowsheet.errors import FlowsheetError
from flowsheet.plant import Plant, problem_of
from flowsheet.problem.paths import parameter_at
from flowsheet.result import Result, solution_of
from flowsheet.water import Gas, Liquid

_ACCOUNTS = {
    r"energy\..*": "kWh/d",
    r"ghg\..*": "kg CO2e/d",
    r"size\.volume": "m3",
    r"size\.footprint|cost\.land_area": "m2",
    r"cost\.dry_solids": "kg/d",
    r"cost\.per_m3": "for each m3",
    r"cost\.(running|items\..*)": "a day",
    r"cost\.(annual.*|per_pe|range\.annual.*)": "a year",
    r"cost\..*": "",
}


def measure_of(stream: Liquid | Gas, key: str) -> str:
    """The unit of measure of a stream's value, by its key in a path."""
    if isinstance(stream, Gas):
        return {"flow": "Nm3/d", "mass_flows": "kg/d"}.get(key.partition(".")[0], "")
    if key in stream.components:
        return f"{stream.components[key].basis}/m3"
    return str(Liquid.measures()[key])


def of_the_accounts(path: str) -> str | None:
    return next((measure for form, measure in _ACCOUNTS.items() if re.fullmatch(form, path)), None)


def measure_at(subject: Plant | Result, path: str) -> str:
    """The unit of measure of a parameter or a result. A plant is solved only for a reading's."""
    plant = subject.plant if isinstance(subject, Result) else subject
    name, _, rest = path.partition(".")
    if (measure := of_the_accounts(path)) is not None:
        return measure
    with suppress(FlowsheetError):
        return parameter_at(problem_of(plant).parts, path)[1].measure
    with suppress(FlowsheetError, KeyError):
        result = subject if isinstance(subject, Result) else plant.solve()
        for reading in (one for one in result.readings[name] if one.name == rest):
            return reading.measure
        port, _, key = rest.partition(".")
        stream: Liquid | Gas | None = result.streams.get(f"{name}.{port}")
        if stream is not None:
            return measure_of(stream, key)
        return measure_of(result.streams.get(f"{name}.out") or solution_of(result).feed(name), rest)
    return ""
