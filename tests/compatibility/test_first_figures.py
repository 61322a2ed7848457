"""The first release's hand-worked figures come back with the keys that the manual names."""

import pytest
from support import line

from units import ActivatedSludge, Degasser, Influent


@pytest.mark.parametrize(("years", "millions"), [(5, 2.8), (20, 7.9)])
def test_the_site_and_the_default_prices_can_be_left_out(years, millions):
    """Cakir's section 2.13: 17,300 kWh/d at 0.10 and 5 %."""
    plant = line(Influent(flow=17_300, cod=0), pump=Degasser(power=1, recovery=0))
    bare = {"accounts.site": "left_out", "accounts.price_level": 1e-9}
    cost = plant.replace({"accounts.years": years, **bare}).solve().cost
    assert cost.running == pytest.approx(1730)
    assert cost.present_worth / 1e6 == pytest.approx(millions, abs=0.07)


def test_the_field_factors_can_be_left_out_of_the_air_flow():
    tank = ActivatedSludge(
        volume=100, kla=120, alpha=0.5, depth=5, fouling=1, beta=1, saturation_depth=0
    )
    result = line(Influent(flow=1000, components={"S_ALK": 2}), tank=tank).solve()
    standard_kg = 120 * 100 * 9.092 / 0.5 / 1e3
    air_kg = standard_kg / (0.06 * 5) / 0.2314  # air is 23.14 % oxygen by mass
    assert result["tank.air_flow"] == pytest.approx(air_kg / 1.2922, rel=2e-3)
