"""Saved results: the result's JSON, with the plant and the states that it came from."""

import json
import math
import os
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flowsheet import disk
from flowsheet.accounts.balances import Balance
from flowsheet.accounts.costs import Costs
from flowsheet.accounts.energy import PlantEnergy
from flowsheet.accounts.greenhouse import Emissions
from flowsheet.errors import InputError, within
from flowsheet.files.plant_file import from_plain, to_plain
from flowsheet.network import Network
from flowsheet.plant import problem_of
from flowsheet.result import FORMAT, Convergence, Result, solution_of
from flowsheet.solver.steady import Solution
from flowsheet.unit import Accuracy, Reading
from flowsheet.water import GASES, Array, Components, Gas, Liquid
from flowsheet.water.streams import Stream

MOST_BYTES = 200_000_000


def to_saved(result: Result) -> dict[str, Any]:
    return result.to_dict() | {
        "plant": to_plain(result.plant),
        "measures": {
            name: {r.name: r.measure for r in found} for name, found in result.readings.items()
        },
        "labels": {
            name: {r.name: r.label for r in found if r.label}
            for name, found in result.readings.items()
        },
        "states": {name: state.tolist() for name, state in solution_of(result).states.items()},
    }


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result that ``save`` wrote as JSON.

    Args:
        path: The .json file.

    Returns:
        The ``Result``. Its figures are the file's, and are not solved again.

    >>> save(example("bsm1").solve(), "bsm1.json")
    >>> load_result("bsm1.json")["river.nh4"]
    """
    with within(str(path)):
        try:
            saved = json.loads(disk.decode(disk.read_bytes(Path(path), MOST_BYTES)))
            if saved["format"] != FORMAT:
                raise InputError(f"format {saved['format']!r} cannot be read; upgrade flowsheet")
            return _result(saved)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(
                f"it is not a saved result ({error!r}); write one with flowsheet run PLANT -o"
                " FILE.json"
            ) from None


def _result(saved: dict[str, Any]) -> Result:
    plant, solver = from_plain(saved["plant"]), dict(saved["solver"])
    solved = problem_of(plant).set(solver["adjusted"])
    streams = {name: _stream(s, solved.network.components) for name, s in saved["streams"].items()}
    states = {name: np.array(state, float) for name, state in saved["states"].items()}
    _widen(states, saved["streams"], solved.network)
    solver |= {"tears": tuple(solver["tears"]), "order": tuple(solver["order"])}
    solution = Solution(solved.network, streams, states, settings=solver["adjusted"])
    result = Result(
        saved["name"], Convergence(**solver, history=()), solution, solved.accounts, plant
    )
    readings = {
        name: tuple(
            Reading(
                key,
                math.nan if value is None else value,
                saved["measures"][name][key],
                label=saved.get("labels", {}).get(name, {}).get(key, ""),
            )
            for key, value in found.items()
        )
        for name, found in saved["units"].items()
    }
    vars(result).update(
        readings=readings,
        accuracy={
            name: tuple(Accuracy(**one) for one in known)
            for name, known in saved.get("accuracy", {}).items()
        },
        warnings=tuple(saved["warnings"]),
        balances={
            q: Balance(b["in"], b["out"], b["relative_error"]) for q, b in saved["balances"].items()
        },
        energy=PlantEnergy(**saved["energy"]),
        ghg=Emissions(**saved["ghg"]),
        cost=attrs.evolve(Costs(**saved["cost"]), unpriced=tuple(saved["cost"]["unpriced"])),
        size=saved["size"],
        # An older file has fewer figures, and none is made up for it.
        _saved_accounts={key: saved[key] for key in ("energy", "cost")},
    )
    return result


def _widen(states: dict[str, Array], streams: dict[str, Any], network: Network) -> None:
    """An older file's plant may now carry more components, as one that doses iron. It had none."""
    had: Any = next((s["components"] for s in streams.values() if "components" in s), {})
    if added := [name for name in network.components.names if name not in had]:
        for name, state in states.items():
            kept = ~np.isin(network.units[name].state_names(network.components), added)
            if len(state) == kept.sum():
                states[name] = np.zeros(len(kept))
                states[name][kept] = state


def _stream(saved: dict[str, Any], components: Components) -> Stream:
    if "components" not in saved:
        return Gas.of(
            **{
                name: 1e3 * mass / GASES[name].molar_mass
                for name, mass in saved["mass_flows"].items()
            }
        )
    flow, temperature = np.array([saved["flow"], saved["temperature"]])
    return Liquid(flow, temperature, components.vector(saved["components"]), components)
