"""The example plants that come with the package."""

from pathlib import Path

from flowsheet.errors import unknown
from flowsheet.files.plant_file import load
from flowsheet.plant import Plant


def bundled() -> dict[str, Path]:
    """The example files by name. A wheel carries them inside the package."""
    here = Path(__file__).parent
    folder = here / "plants" if (here / "plants").is_dir() else here.parents[1] / "examples/plants"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find(name: str) -> Path:
    if name not in bundled():
        raise unknown("example", name, bundled())
    return bundled()[name]


def example(name: str) -> Plant:
    """Open a plant that comes with flowsheet.

    Args:
        name: Such as "bsm1"; ``flowsheet new`` lists them.

    Returns:
        The ``Plant``.

    >>> example("bsm1").solve()["river.nh4"]
    """
    return load(find(name))
