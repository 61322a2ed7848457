"""The library of units. It is a plug-in like any other: the engine finds it by its entry point."""

from pathlib import Path

from units.activated_sludge import ActivatedSludge
from units.baf import BAF
from units.biofilm import Film
from units.biofilm.anammox import AnammoxFilm
from units.biofilm.asiedu import Asiedu
from units.boiler import Boiler
from units.chp import CHP
from units.clarifier import Clarifier
from units.degasser import Degasser
from units.digester import Digester
from units.discharge import Discharge
from units.disposal import Disposal
from units.dosing import Dosing
from units.equalisation import Equalisation
from units.filter import Filter
from units.flare import Flare
from units.heat_exchanger import HeatExchanger
from units.influent import Influent
from units.kinetics.adm1 import ADM1
from units.kinetics.asm1 import ASM1
from units.kinetics.cakir import Cakir
from units.kinetics.first_order import FirstOrder
from units.kinetics.monod import Monod
from units.kinetics.pao import PAO
from units.kinetics.plant_wide import PlantWide
from units.kinetics.two_step import TwoStep
from units.mbbr import MBBR
from units.membrane import Membrane
from units.mixer import Mixer
from units.packed_biofilm import PackedBiofilm
from units.pond import Pond
from units.primary_clarifier import PrimaryClarifier
from units.sbr import SBR
from units.scrubber import Scrubber
from units.sludge_bed import SludgeBed
from units.splitter import Splitter
from units.struvite_recovery import StruviteRecovery
from units.thickener import Thickener
from units.trickling_filter import TricklingFilter
from units.vent import Vent

PARTS_FILE = Path(__file__).with_name("parts.toml")

__all__ = [
    "ADM1",
    "ASM1",
    "BAF",
    "CHP",
    "MBBR",
    "PAO",
    "SBR",
    "ActivatedSludge",
    "AnammoxFilm",
    "Asiedu",
    "Boiler",
    "Cakir",
    "Clarifier",
    "Degasser",
    "Digester",
    "Discharge",
    "Disposal",
    "Dosing",
    "Equalisation",
    "Film",
    "Filter",
    "FirstOrder",
    "Flare",
    "HeatExchanger",
    "Influent",
    "Membrane",
    "Mixer",
    "Monod",
    "PackedBiofilm",
    "PlantWide",
    "Pond",
    "PrimaryClarifier",
    "Scrubber",
    "SludgeBed",
    "Splitter",
    "StruviteRecovery",
    "Thickener",
    "TricklingFilter",
    "TwoStep",
    "Vent",
]
