"""What is known about each parameter of a class, apart from its value."""

from collections.abc import Callable, Mapping
from functools import lru_cache

import attrs


@attrs.frozen
class Declaration:
    """What is known about a parameter, apart from its value."""

    meaning: str
    source: str = ""
    measure: str = ""
    allowed: str = ""
    bounds: tuple[float, float] | None = None
    """Set for a real number, which a specification may then adjust."""
    family: type | None = None
    """Set for a nested model: its base class."""
    measures: Callable[[str], str] | None = None
    """Set for a table whose names have their own units of measure."""
    start: float | None = None
    """What a search or a study starts from, for a number that is left out."""
    options: tuple[str, ...] = ()
    """Set for a choice."""
    table: bool = False


def declarations(cls: type) -> Mapping[str, Declaration]:
    """The declaration of each parameter of a class."""
    return _declarations(cls)


@lru_cache(maxsize=256)
def _declarations(cls: type) -> Mapping[str, Declaration]:
    return {
        field.name: field.metadata.get(Declaration, Declaration(""))
        for field in attrs.fields(cls)
        if field.init
    }
