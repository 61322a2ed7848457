"""What charts share. Series differ in line or hatching as well as colour, to read in grey."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import TYPE_CHECKING, Any

from flowsheet.views import customary
from flowsheet.views.numbers import typeset

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#f0e442", "#999999")
_LINES = ("-", "--", ":", "-.")
HATCHES = ("", "//", "..", "xx", "\\\\", "--", "oo", "||", "++", "**")


@contextmanager
def style() -> Iterator[None]:
    import matplotlib as mpl

    cycle = mpl.cycler(color=COLOURS, linestyle=_LINES * 2)  # type: ignore[attr-defined]
    plain = {"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False}
    settings: Any = {
        "axes.prop_cycle": cycle,
        "text.parse_math": False,
        "svg.fonttype": "none",
        **plain,
    }
    with mpl.rc_context(settings):
        yield


def panels(
    rows: int = 1, columns: int = 1, height: float = 3.6, **options: Any
) -> tuple["Figure", Any]:
    from matplotlib.figure import Figure

    made = Figure(figsize=(9, height), layout="constrained")
    return made, made.subplots(rows, columns, squeeze=False, **options).ravel()


def picture(made: "Figure", format: str) -> bytes:
    with style():
        made.savefig(buffer := BytesIO(), format=format, dpi=130)
    return buffer.getvalue()


def axis_title(name: str, ours: str) -> str:
    return f"{name}, {typeset(customary.measure(ours))}" if ours else name
