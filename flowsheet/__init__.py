"""A simulator of whole wastewater treatment plants."""

from importlib import import_module
from typing import TYPE_CHECKING

from flowsheet.accounts.factors import Accounts
from flowsheet.basis import Basis
from flowsheet.controller import Controller
from flowsheet.errors import FlowsheetError, InputError, SolveError
from flowsheet.files.examples import example
from flowsheet.files.plant_file import load
from flowsheet.kinetics import Kinetics, Process
from flowsheet.parameters import choice, model, parameter, redeclared, table
from flowsheet.plant import Plant
from flowsheet.result import Result
from flowsheet.rule import Duty, Rule
from flowsheet.solver.shelf import keep_compiled
from flowsheet.spec import Spec
from flowsheet.unit import Accuracy, CostCurve, Energy, Operation, Reading, Size, Transfer, Unit
from flowsheet.water import Array, Component, Components, Gas, Liquid

if TYPE_CHECKING:
    from flowsheet.conformance import check_unit
    from flowsheet.export import save
    from flowsheet.files.result_file import load_result
    from flowsheet.records.records import Records, read_records
    from flowsheet.sizing.designer import design
    from flowsheet.sizing.record import Design
    from flowsheet.studies.calibration import Calibration, Case, calibrate
    from flowsheet.studies.choosing import choose
    from flowsheet.studies.comparison import Comparison, compare
    from flowsheet.studies.crossover import Crossover, crossover
    from flowsheet.studies.explanation import Explanation, explain
    from flowsheet.studies.ranking import Ranking
    from flowsheet.studies.sweeps import monte_carlo, morris, sensitivity, sobol, sweep
    from flowsheet.studies.tracer import Mixing, analyse_tracer, tracer_test
    from flowsheet.time.feeds import DailyPattern
    from flowsheet.time.simulate import simulate
    from flowsheet.time.simulation import Simulation
    from flowsheet.views.diagram import Diagram, draw
    from flowsheet.views.equations import equations, gujer_matrix
    from flowsheet.views.plots import plot

# These are imported when they are first used, so that a plain solve does not wait for them.
_LATER = {
    "conformance": "check_unit",
    "export": "save",
    "files.result_file": "load_result",
    "records.records": "Records read_records",
    "sizing.designer": "design",
    "sizing.record": "Design",
    "studies.calibration": "Calibration Case calibrate",
    "studies.choosing": "choose",
    "studies.comparison": "Comparison compare",
    "studies.crossover": "Crossover crossover",
    "studies.explanation": "Explanation explain",
    "studies.ranking": "Ranking",
    "studies.sweeps": "monte_carlo morris sensitivity sobol sweep",
    "studies.tracer": "Mixing analyse_tracer tracer_test",
    "time.feeds": "DailyPattern",
    "time.simulate": "simulate",
    "time.simulation": "Simulation",
    "views.diagram": "Diagram draw",
    "views.equations": "equations gujer_matrix",
    "views.plots": "plot",
}

__all__ = [
    "Accounts",
    "Accuracy",
    "Array",
    "Basis",
    "Calibration",
    "Case",
    "Comparison",
    "Component",
    "Components",
    "Controller",
    "CostCurve",
    "Crossover",
    "DailyPattern",
    "Design",
    "Diagram",
    "Duty",
    "Energy",
    "Explanation",
    "FlowsheetError",
    "Gas",
    "InputError",
    "Kinetics",
    "Liquid",
    "Mixing",
    "Operation",
    "Plant",
    "Process",
    "Ranking",
    "Reading",
    "Records",
    "Result",
    "Rule",
    "Simulation",
    "Size",
    "SolveError",
    "Spec",
    "Transfer",
    "Unit",
    "analyse_tracer",
    "calibrate",
    "check_unit",
    "choice",
    "choose",
    "compare",
    "crossover",
    "design",
    "draw",
    "equations",
    "example",
    "explain",
    "gujer_matrix",
    "keep_compiled",
    "load",
    "load_result",
    "model",
    "monte_carlo",
    "morris",
    "parameter",
    "plot",
    "read_records",
    "redeclared",
    "save",
    "sensitivity",
    "simulate",
    "sobol",
    "sweep",
    "table",
    "tracer_test",
]

if not TYPE_CHECKING:

    def __getattr__(name):
        for module, names in _LATER.items():
            if name in names.split():
                return globals().setdefault(
                    name, getattr(import_module(f"flowsheet.{module}"), name)
                )
        raise AttributeError(f"module 'flowsheet' has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
