"""Changing any parameter, by any route, changes the plant that runs, or raises."""

from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import small

import flowsheet
from flowsheet import FlowsheetError
from flowsheet.cli import common
from flowsheet.declaration import declarations
from flowsheet.plant import problem_of
from flowsheet.problem.paths import parameter_at
from flowsheet.result import notes_of, solution_of
from flowsheet.time.simulation import end_of

NAMES = ("bsm1_control", "nitrogen_removal", "anaerobic", "adjust_srt", "control_srt", "works")


@cache
def solved(name):
    plant = flowsheet.example(name) if name in NAMES[:3] else small(name)
    return plant, plant.solve()


@cache
def parameters(name):
    """Every real parameter, with another value. Those that are left out get the solved one's."""
    plant, result = solved(name)
    ran = problem_of(plant).set(result.solver.adjusted)

    def walk(prefix, part):
        for key, about in declarations(type(part)).items():
            if about.family:
                yield from walk(f"{prefix}.{key}", getattr(part, key))
            elif about.bounds:
                yield f"{prefix}.{key}", 0.9 * (ran[f"{prefix}.{key}"] or 0.4)

    return dict(pair for name, part in ran.parts.items() for pair in walk(name, part))


def in_result(result, path):
    """The value that the solved plant ran with; a target's, as it was met."""
    problem = problem_of(result.plant)
    if any(note.startswith(f"{path}: the") and "sets it" in note for note in notes_of(result)):
        return problem[path]  # it is used as the start of the search, and the user is told so
    for handle in problem.handles:
        if handle.wanted == path and not any("limit" in note for note in notes_of(result)):
            return result[handle.spec.result]
    ran = {**problem.parts, **solution_of(result).network.units, "accounts": result.accounts}
    return parameter_at(ran, path)[0]


def by_replace(plant, start, path, value, folder):
    return in_result(plant.replace({path: value}).solve(start=start), path)


def by_set(plant, start, path, value, folder):
    flowsheet.save(plant, folder / "plant.toml")
    return in_result(common.load(folder / "plant.toml", [f"{path}={value!r}"]).solve(), path)


def by_a_saved_file(plant, start, path, value, folder):
    flowsheet.save(plant.replace({path: value}), folder / "plant.toml")
    loaded = flowsheet.load(folder / "plant.toml")
    if any(path in handle.moves and not handle.implied for handle in problem_of(loaded).handles):
        return loaded[path]  # in a file, that is where the search starts
    return in_result(loaded.solve(), path)


def by_a_sweep(plant, start, path, value, folder):
    seen, solve = [], flowsheet.Plant.solve
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            flowsheet.Plant, "solve", lambda *a, **k: seen.append(solve(*a, **k)) or seen[-1]
        )
        (error,) = flowsheet.sweep(plant, {path: [value]}, ["ghg.total"], workers=1)["error"]
    if error:
        raise FlowsheetError(error)
    assert not any("sets it" in note and note.startswith(path) for note in notes_of(seen[-1]))
    return in_result(seen[-1], path)


def in_run(run, path):
    moment = end_of(run)
    assert path not in run.controls, "a controller has overwritten it"
    if any(handle.implied and handle.wanted == path for handle in moment.problem.handles):
        assert moment.holding
    return parameter_at({**moment.problem.parts, **moment.network.units}, path)[0]


def by_a_change_in_a_run(plant, start, path, value, folder):
    run = flowsheet.simulate(plant, 0.002, start=start, changes={0.001: {path: value}})
    return in_run(run, path)


ROUTES = (by_replace, by_set, by_a_saved_file, by_a_sweep, by_a_change_in_a_run)


def check(name, path, route, folder):
    value = parameters(name)[path]
    try:
        ran_with = route(*solved(name), path, value, folder)
    except FlowsheetError:
        return False
    assert ran_with == pytest.approx(value, rel=1e-5), path
    return True


@pytest.mark.parametrize("route", ROUTES)
@settings(max_examples=30)
@given(data=st.data())
def test_any_parameter(route, data, tmp_path_factory):
    name = data.draw(st.sampled_from(NAMES))
    path = data.draw(st.sampled_from(sorted(parameters(name))))
    check(name, path, route, tmp_path_factory.getbasetemp())


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("name", NAMES)
def test_every_parameter_that_has_an_owner_or_is_a_target(name, route, tmp_path):
    handles = problem_of(solved(name)[0]).handles
    for path in {path for handle in handles for path in (*handle.moves, handle.wanted)}:
        check(name, path, route, tmp_path)
    # Refusing everything would pass so far.
    source = problem_of(solved(name)[0]).network.main_source
    assert check(name, f"{source}.temperature", route, tmp_path)
