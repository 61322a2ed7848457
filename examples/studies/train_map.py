"""Which of the leading trains is cheapest, over temperature and strength, for two permits.

The flow is 10,000 m3/d. The variants that cost more and add little are left out, to save time.
"""

import pandas as pd
from matplotlib.figure import Figure
from study import save, show

import flowsheet
from flowsheet import Basis
from units import Influent

TEMPERATURES, STRENGTHS = (10, 16, 22, 28), (300, 600, 900)
PERMITS = {
    "Lax: BOD5 120 g/m3, or 60 % removal": {"permit": "brazil"},
    "Strict: BOD5 25, TSS 35 and total N 10 g/m3": {"permit": "eu", "limits": {"tn": 10}},
}
LEFT_OUT = (
    "hybrid",
    "degasser",
    "digestion",
    "chp",
    "mbr",
    "ifas",
    "extended_aeration",
    "covered_ponds",
)
COLOURS = ("#9ecae1", "#fdd0a2", "#c7e9c0", "#dadaeb", "#fcbba1", "#d9d9d9", "#fff7bc")


def winners(permit: dict[str, object]) -> pd.DataFrame:
    rows = []
    for coldest in TEMPERATURES:
        for cod in STRENGTHS:
            sewage = Influent(
                flow=10_000, temperature=coldest + 3, cod=cod, alkalinity=150 + 0.3 * cod
            )
            basis = Basis(coldest=coldest, peak_flow=2.2, **permit)
            trains = flowsheet.choose(basis, influent=sewage, without=LEFT_OUT).trains
            first, second = trains.drop_duplicates("water_line").iloc[:2].itertuples()
            lead = 100 * (second.annual_cost / first.annual_cost - 1)
            rows.append(
                (
                    coldest,
                    cod,
                    first.water_line,
                    second.water_line,
                    lead,
                    int((~trains.solved).sum()),
                )
            )
    return pd.DataFrame(rows, columns=["coldest", "COD", "first", "second", "lead, %", "unsolved"])


def drawn(tables: dict[str, pd.DataFrame]) -> Figure:
    made, colours = Figure(figsize=(11, 4.2), layout="constrained"), {}
    for axes, (title, table) in zip(made.subplots(1, 2, sharey=True), tables.items(), strict=True):
        for coldest, cod, first, _, lead, _ in table.itertuples(index=False):
            colour = colours.setdefault(first, COLOURS[len(colours) % len(COLOURS)])
            axes.bar(coldest, 290, 5.8, cod - 145, color=colour)
            words = first.replace("_", "\n").replace(" + ", " +\n")
            axes.text(coldest, cod + 20, words, ha="center", va="center", fontsize=9, weight="bold")
            axes.text(coldest, cod - 105, f"by {lead:.0f} %", ha="center", fontsize=8)
        axes.set(title=title, xticks=TEMPERATURES, yticks=STRENGTHS, xlabel="coldest month, °C")
        axes.spines[:].set_visible(False)
    made.axes[0].set_ylabel("COD of the sewage, g/m3")
    return made


if __name__ == "__main__":
    found = {title: winners(permit) for title, permit in PERMITS.items()}
    for title, table in found.items():
        show(title, table)
    save(drawn(found), __file__)
