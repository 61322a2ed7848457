"""The plant-wide model's anaerobic chain: acidogens, methanogens and sulfate reducers."""

from collections.abc import Iterator

import attrs
import numpy as np

from flowsheet import Array, Liquid, Process, parameter
from flowsheet.water import unionised
from units.kinetics.aerobes import K_CARBON, Aerobes
from units.kinetics.switches import WARMEST, acidity, inhibition, monod, switched_off

ADM1 = "ADM1"
ASSUMED = "assumed"
CWM1 = "CWM1 (Langergraber et al. 2009)"
_ANAEROBES = {"acidogen": "X_ACID", "methanogen": "X_METH", "sulfate reducer": "X_SRB"}
_SERVING = {
    "k_hyd": "theta_hyd",
    "mu_acid": "K_acid Y_acid f_H2",
    "mu_meth": "K_meth Y_meth ph_meth K_NH3 K_H2S",
    "mu_SRB": "K_SRB K_SO4 K_H2S_SRB Y_SRB",
    "b_an": "theta_b_an",
    "mu_acid mu_meth mu_SRB": "theta_an",
}


@attrs.frozen(kw_only=True)
class Anaerobes(Aerobes):
    """Without oxygen and nitrate, solids are hydrolysed and fermented to acetate, for which
    methanogens and sulfate reducers compete. Any biomass catches colloids."""

    k_floc: float = parameter("m3/g/d", "rate at which heterotrophs catch colloids", 0.15, ASSUMED)
    k_floc_an: float = parameter("m3/g/d", "rate at which anaerobes catch colloids", 0.003, ASSUMED)
    k_hyd: float = parameter("1/d", "rate of anaerobic hydrolysis", 0.25, ASSUMED)
    mu_acid: float = parameter("1/d", "top growth rate of acidogens", 3.0, ADM1)
    K_acid: float = parameter("g/m3", "their half-saturation for S_S", 500.0, ADM1, above=0)
    Y_acid: float = parameter("", "their yield, g COD/g COD", 0.1, ADM1, above=0, below=1)
    f_H2: float = parameter("", "share of their product that is hydrogen", 0.3, ASSUMED, most=1)
    mu_meth: float = parameter("1/d", "top growth rate of methanogens", 0.4, ADM1)
    K_meth: float = parameter("g/m3", "their half-saturation for acetate", 56.0, CWM1, above=0)
    Y_meth: float = parameter("", "their yield, g COD/g COD", 0.05, ADM1, above=0, below=1)
    ph_meth: float = parameter("", "pH that halves their growth", 6.2, ASSUMED, most=14)
    K_NH3: float = parameter("g/m3", "free ammonia, as N, that halves it", 25.2, ADM1, above=0)
    K_H2S: float = parameter("g/m3", "free H2S, as S, that halves it", 47.0, "Asiedu 2001", above=0)
    mu_SRB: float = parameter("1/d", "top growth rate of sulfate reducers", 0.55, ASSUMED)
    K_SRB: float = parameter("g/m3", "their half-saturation for acetate", 24.0, CWM1, above=0)
    K_SO4: float = parameter(
        "g/m3", "their half-saturation for sulfate, as S", 5.0, ASSUMED, above=0
    )
    K_H2S_SRB: float = parameter(
        "g/m3", "free H2S, as S, that halves their growth", 250.0, ASSUMED, above=0
    )
    Y_SRB: float = parameter("", "their yield, g COD/g COD", 0.05, ASSUMED, above=0, below=1)
    b_an: float = parameter("1/d", "decay rate of anaerobes", 0.02, ADM1)
    b_oxic: float = parameter("1/d", "their further decay where there is oxygen", 0.1, ASSUMED)
    theta_an: float = parameter(
        "", "factor on anaerobic growth for each °C", 1.07, ASSUMED, least=1, most=1.3
    )
    theta_hyd: float = parameter(
        "", "factor on k_hyd for each °C", 1.07, ASSUMED, least=1, most=1.3
    )
    theta_b_an: float = parameter(
        "", "factor on b_an for each °C", 1.07, ASSUMED, least=1, most=1.3
    )

    def processes(self) -> Iterator[Process]:
        yield from super().processes()
        yield Process("flocculation", {"C_S": -1, "X_S": 1})
        yield Process("acidogenesis", {"S_S": -1 / self.Y_acid, "X_ACID": 1}, ("S_AC", "S_NH"))
        with_methane = {
            "S_S": -1 / self.Y_acid,
            "X_ACID": 1,
            "S_CH4": self.f_H2 * (1 / self.Y_acid - 1),
        }
        yield Process("acidogenesis with methane from H2", with_methane, ("S_AC", "S_NH"))
        yield Process("methanogenesis", {"S_AC": -1 / self.Y_meth, "X_METH": 1}, ("S_CH4", "S_NH"))
        growth = {"S_AC": -1 / self.Y_SRB, "X_SRB": 1}
        yield Process("sulfate reduction", growth, ("S_SO4", "S_H2S", "S_NH"))
        for name, population in _ANAEROBES.items():
            yield self._decay(name, population)

    def unused(self) -> dict[str, str]:
        return super().unused() | switched_off(self, _SERVING)

    def rates(self, water: Liquid) -> dict[str, Array]:
        rates = super().rates(water)
        nourished = monod(water["S_NH"], self.K_nutrient)
        carbon = monod(water["S_IC"], K_CARBON)
        oxic = monod(water["S_O"], self.K_OH)
        anaerobic = (1 - oxic) * inhibition(water["S_NO"], self.K_NO)
        warmth = np.minimum(water.temperature, WARMEST) - 35
        hydrolysis = self.k_hyd * self.theta_hyd**warmth * anaerobic
        rates["hydrolysis"] += hydrolysis * water["X_S"]
        rates["hydrolysis of nitrogen"] += hydrolysis * water["X_ND"]
        anaerobes = sum(water[population] for population in _ANAEROBES.values())
        catching = self.k_floc * water["X_BH"] + self.k_floc_an * anaerobes
        rates["flocculation"] = catching * water["C_S"]

        growing = self.theta_an**warmth * anaerobic * nourished
        free_h2s = water["S_H2S"] * unionised("S_H2S", water.ph, water.temperature)
        free_nh3 = water["S_NH"] * unionised("S_NH", water.ph, water.temperature)
        acidogens = self.mu_acid * monod(water["S_S"], self.K_acid) * acidity(water.ph, 4.75, 2)
        methanogens = self.mu_meth * monod(water["S_AC"], self.K_meth)
        reducers = (
            self.mu_SRB * monod(water["S_AC"], self.K_SRB) * monod(water["S_SO4"], self.K_SO4)
        )
        methanogens *= acidity(water.ph, self.ph_meth, 3) * inhibition(free_nh3, self.K_NH3)
        methanogens *= inhibition(free_h2s**2, self.K_H2S**2)
        scavenged = acidity(water.ph, 5.5, 3)
        reducers *= scavenged * inhibition(free_h2s**2, self.K_H2S_SRB**2)
        fermenting = growing * acidogens * carbon * water["X_ACID"]
        rates["acidogenesis"] = fermenting * (1 - scavenged)
        rates["acidogenesis with methane from H2"] = fermenting * scavenged
        rates["methanogenesis"] = growing * methanogens * water["X_METH"]
        rates["sulfate reduction"] = growing * reducers * water["X_SRB"]
        decay = self.b_an * self.theta_b_an**warmth + self.b_oxic * oxic
        rates |= {f"{name} decay": decay * water[group] for name, group in _ANAEROBES.items()}
        return rates
