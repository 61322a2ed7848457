"""Finds units, kinetics and components: ours and anybody else's, by one entry point.

A plug-in names a module in the group ``flowsheet.plugins``, and offers what that module's
``__all__`` lists. One that is broken, or takes a name that is in use, stops only what needs it.
"""

import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import attrs

from flowsheet.errors import InputError, unknown

T = TypeVar("T")
_in_a_file = ContextVar("in_a_file", default=False)


@attrs.frozen
class _Plugin:
    label: str
    ours: bool
    module: Any = None
    failure: str = ""

    @property
    def trouble(self) -> str:
        if self.failure:
            return self.failure
        listed = getattr(self.module, "__all__", None)
        if isinstance(listed, list | tuple) and all(hasattr(self.module, str(n)) for n in listed):
            return ""
        return (
            f"{self.label} failed to load: {getattr(self.module, '__file__', self.module)} must "
            "list in __all__ what it offers, and define all of that; correct it, or uninstall it"
        )

    @property
    def items(self) -> list[Any]:
        """Read each time, as a plug-in may look a type up while it is still being imported."""
        return [] if self.trouble else [getattr(self.module, n) for n in self.module.__all__]


@attrs.frozen(eq=False)
class _Offer:
    plugin: _Plugin
    item: Any

    def rivals(self, other: "_Offer") -> bool:
        """Whether two of one name are different things of one kind."""
        a, b = self.item, other.item
        if isinstance(a, type) and isinstance(b, type):
            return a is not b and not set(a.__mro__[:-1]).isdisjoint(b.__mro__)
        return type(a) is type(b) and bool(a != b)


@cache
def _plugins() -> tuple[_Plugin, ...]:
    from importlib.metadata import entry_points

    return tuple(map(_load, entry_points(group="flowsheet.plugins")))


def _load(entry: Any) -> _Plugin:
    ours = entry.dist.name == "flowsheet"
    label = "flowsheet" if ours else f"the plug-in {entry.name!r} (package {entry.dist.name})"
    if ours and (other := _hiding(entry.module)):
        return _Plugin(
            label,
            ours,
            failure=f"{other} hides flowsheet's own package {entry.module!r}, so none of its types "
            f"can be found; rename it, as to my_{other.name}",
        )
    try:
        with redirect_stdout(sys.stderr):  # standard output may have to hold JSON alone
            return _Plugin(label, ours, entry.load())
    except (Exception, SystemExit) as error:
        failure = f"{label} failed to load: {error!r}; correct it, or uninstall it"
        return _Plugin(label, ours, failure=failure)


def _hiding(package: str) -> Path | None:
    """The file or folder that Python finds in place of a package of ours. It is not run."""
    from importlib.util import find_spec

    own = Path(__file__).resolve().parents[1] / package
    if module := sys.modules.get(package):
        origin = getattr(module, "__file__", None)
    else:
        origin = getattr(find_spec(package), "origin", None)
    if not origin or not own.is_dir():
        return None
    found = Path(origin).resolve()
    found = found.parent if found.stem == "__init__" else found
    return None if found == own.resolve() else found


def _by_name() -> dict[str, list[_Offer]]:
    """Classes by their ``type``, and components by their ``name``."""
    found: dict[str, list[_Offer]] = {}
    for plugin in _plugins():
        for item in plugin.items:
            name = vars(item).get("type") if isinstance(item, type) else getattr(item, "name", None)
            if isinstance(name, str):
                found.setdefault(name, []).append(_Offer(plugin, item))
    return found


def _clash(name: str, offers: Sequence[_Offer]) -> str:
    rivals = [offer for offer in offers if any(map(offer.rivals, offers))]
    if not rivals:
        return ""
    kind = "type" if isinstance(rivals[0].item, type) else "component"
    labels = " and by ".join(dict.fromkeys(offer.plugin.label for offer in rivals))
    return (
        f"the {kind} {name!r} is offered in more than one way, by {labels}; "
        f"uninstall a plug-in, or rename its {kind}"
    )


def _settled() -> Iterator[tuple[str, Any]]:
    """What each name means. Of rivals for a name, only one of ours keeps it."""
    for name, offers in _by_name().items():
        for offer in offers:
            if offer.plugin.ours or not any(map(offer.rivals, offers)):
                yield name, offer.item


def offered() -> tuple[object, ...]:
    """The types and the components that the installed plug-ins offer."""
    return tuple(item for _, item in _settled())


def installed(base: type[T]) -> dict[str, type[T]]:
    """The installed subclasses of a base class, by their ``type`` name."""
    return {n: item for n, item in _settled() if isinstance(item, type) and issubclass(item, base)}


def parts_files() -> list[Path]:
    """Those that the plug-ins name as their ``PARTS_FILE``, with ours first."""
    working = sorted((p for p in _plugins() if not p.trouble), key=lambda p: not p.ours)
    return [Path(path) for p in working if (path := getattr(p.module, "PARTS_FILE", None))]


def troubles() -> list[str]:
    """A sentence for each plug-in that is broken, and for each name that is offered twice."""
    clashes = (_clash(name, offers) for name, offers in _by_name().items())
    return [line for line in (*(plugin.trouble for plugin in _plugins()), *clashes) if line]


@contextmanager
def reading_a_file() -> Iterator[None]:
    """Refuse a name of ours that a plug-in has taken too: a file cannot say which it means."""
    token = _in_a_file.set(True)
    try:
        yield
    finally:
        _in_a_file.reset(token)


def pick(kind: str, name: object, options: Mapping[str, T]) -> T:
    """Look a name up; if it is missing, tell of any plug-in that might have offered it."""
    offers = _by_name().get(name, []) if isinstance(name, str) else []
    if isinstance(name, str) and name in options:
        chosen = [offer for offer in offers if offer.item is options[name]]
        if chosen and any(map(chosen[0].rivals, offers)):
            if _in_a_file.get():
                raise InputError(_clash(name, offers))
            warnings.warn(f"flowsheet's own is used, but {_clash(name, offers)}", stacklevel=2)
        return options[name]
    broken = [plugin for plugin in _plugins() if plugin.trouble]
    ours = next((plugin.trouble for plugin in broken if plugin.ours), "")
    missing = "; ".join([str(unknown(kind, name, options)), *(p.trouble for p in broken)])
    raise InputError(ours or _clash(str(name), offers) or missing)
