"""Properties that hold for any plant, on a slice of the random ones."""

import attrs
import numpy as np
import pytest
import sensible_plants

import flowsheet
from flowsheet import Liquid, Plant
from units import Mixer, Splitter


def same_water(one, other, names=None, flow_factor=1):
    for name, stream in one.streams.items():
        if isinstance(stream, Liquid) and stream.flow > 0:
            twin = other.streams[(names or str)(name)]
            assert twin.flow == pytest.approx(flow_factor * stream.flow, rel=1e-5)
            assert twin.concentrations == pytest.approx(
                stream.concentrations, rel=1e-4, abs=1e-4
            ), name


def renamed(plant, rename, order=list):
    def stream(name):
        unit, dot, port = name.partition(".")
        return rename(unit) + dot + port

    units = {
        rename(n): attrs.evolve(u, inlets=[*map(stream, u.inlets)])
        for n, u in order(plant.units.items())
    }
    return units, stream


@pytest.mark.parametrize("seed", range(40))
def test_it_converges_with_every_balance_closed(seed):
    result = sensible_plants.plant(seed).solve()
    assert result.balance_table().relative_error.max() < 1e-6
    assert result.stream_table(components=True).drop(columns="S_ALK").min().min() > -1e-9


@pytest.mark.parametrize("seed", range(16))
def test_so_does_one_of_the_further_units(seed):
    result = sensible_plants.FurtherBuilder(seed).plant().solve()
    assert result.balance_table().relative_error.max() < 1e-6
    assert sensible_plants.rightmost(result) < 1e-4


@pytest.mark.parametrize("seed", range(40, 46))
def test_names_order_tears_method_and_scale_do_not_matter(seed):
    plant = sensible_plants.plant(seed)
    result = plant.solve()
    units, stream = renamed(plant, lambda name: name[::-1].upper(), lambda items: list(items)[::-1])
    same_water(result, Plant(units=units).solve(), stream)
    same_water(result, plant.solve("broyden"))
    same_water(result, plant.resized(1e-3).solve(), flow_factor=1e-3)
    position = list(plant.units).index
    backward = [key for u, v, key in plant.graph.edges if position(u) >= position(v)]
    same_water(result, attrs.evolve(plant, tears=backward).solve())


@pytest.mark.parametrize("name", ["aerobic", "mbbr"])
def test_two_halves_are_one_whole(name):
    plant = flowsheet.example(name)
    (source, sewage), units = next(iter(plant.units.items())), {}
    for half, port in (("a", "split"), ("b", "split.side")):
        train = renamed(plant.resized(0.5), lambda name, half=half: half + name)[0]
        units |= train | {half + source: Mixer(inlets=[port])}
    both = Plant(
        units={"raw": sewage, "split": Splitter(inlets=["raw"], side_fraction=0.5), **units}
    )
    same_water(plant.solve(), both.solve(), lambda stream: f"b{stream}", flow_factor=0.5)


@pytest.mark.parametrize("seed", [46, 47, 48, 49, 72])
def test_a_long_run_comes_to_the_same_root(seed):
    plant = sensible_plants.plant(seed)
    assert np.abs(sensible_plants.drift(plant, plant.solve())) < 0.01


@pytest.mark.parametrize("seed", [*range(24), 586, 1015, 4108, 4220, 5056, 5883])
def test_targets_that_can_be_met_are_met_on_a_stable_root(seed):
    plant, targets = sensible_plants.specified(seed)
    result = plant.solve()
    assert {path: result[path] for path in targets} == pytest.approx(targets, rel=1e-5)
    assert sensible_plants.rightmost(result) < 1e-4
