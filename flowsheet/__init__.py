"""A simulator of whole wastewater treatment plants."""

from flowsheet.accounts.factors import Accounts
from flowsheet.basis import Basis
from flowsheet.conformance import check_unit
from flowsheet.controller import Controller
from flowsheet.errors import FlowsheetError, InputError, SolveError
from flowsheet.export import save
from flowsheet.files.examples import example
from flowsheet.files.plant_file import load
from flowsheet.files.result_file import load_result
from flowsheet.kinetics import Kinetics, Process
from flowsheet.parameters import choice, model, parameter, redeclared, table
from flowsheet.plant import Plant
from flowsheet.records.records import Records, read_records
from flowsheet.result import Result
from flowsheet.rule import Duty, Rule
from flowsheet.sizing.designer import design
from flowsheet.sizing.record import Design
from flowsheet.spec import Spec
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
from flowsheet.unit import Accuracy, CostCurve, Energy, Operation, Reading, Size, Transfer, Unit
from flowsheet.views.diagram import Diagram, draw
from flowsheet.views.equations import equations, gujer_matrix
from flowsheet.views.plots import plot
from flowsheet.water import Array, Component, Components, Gas, Liquid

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
