"""A form for any part of a plant, made from its declarations."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import attrs

from flowsheet.accounts.factors import Accounts
from flowsheet.basis import Basis
from flowsheet.building import structure
from flowsheet.declaration import Declaration, declarations
from flowsheet.errors import InputError, unknown
from flowsheet.files import plant_file
from flowsheet.parameters import REQUIRED
from flowsheet.plugins import installed
from flowsheet.unit import Unit
from flowsheet.views import customary
from flowsheet.views.numbers import figure, typeset
from flowsheet.views.tables import summary
from flowsheet.views.words import heading
from flowsheet.web.editing import kind_of, spelling, tables_of, typed

_AT_THE_TOP = {"accounts": Accounts, "basis": Basis}


def catalogue() -> list[dict[str, str]]:
    return [
        {"type": name, "label": heading(name), "summary": _plain(cls), "takes": cls.takes}
        for name, cls in sorted(installed(Unit).items())
    ]


def form(text: str, part: str, unit: bool = True) -> dict[str, Any]:
    cls, table = _part(text, part, unit)
    fields = list(_fields(cls, table))
    if cls is Basis:  # the outfall is what knows the permits
        fields[0]["options"] = declarations(installed(Unit)["discharge"])["standard"].options
    return {"kind": heading(getattr(cls, "type", part)), "summary": _plain(cls), "fields": fields}


def values(text: str, part: str, unit: bool, entered: Mapping[str, str]) -> dict[str, Any]:
    """What was typed into some fields, as a plant file has it."""
    fields = {field["key"]: field for field in _flat(form(text, part, unit)["fields"])}
    for key in entered.keys() - fields.keys():
        raise unknown("key", key, fields)
    return {
        key: given or None
        if fields[key]["options"]
        else typed(given, fields[key]["typed_in"], fields[key]["table"])
        for key, given in entered.items()
    }


def _plain(cls: type) -> str:
    return summary(cls).replace("`", "")


def _flat(fields: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    for field in fields:
        yield from (field, *field["fields"])


def _part(text: str, part: str, unit: bool) -> tuple[type, Mapping[str, Any]]:
    keys = plant_file.parse(text)
    if not unit and part in _AT_THE_TOP:
        return _AT_THE_TOP[part], keys[part] if isinstance(keys.get(part), dict) else {}
    if part not in (tables := tables_of(keys)):
        raise unknown("unit", part, tables)
    if (cls := kind_of(tables[part])) is None:
        raise InputError(f"unit {part!r}: its type is not known; correct it in the plant's text")
    if "kinetics" in keys and "kinetics" in declarations(cls):  # its constants are that model's
        return cls, {"": keys["kinetics"], **tables[part]}
    return cls, tables[part]


def _fields(
    cls: type, table: Mapping[str, Any], usual: Any = None, prefix: str = ""
) -> Iterator[dict[str, Any]]:
    for field in attrs.fields(cls):
        about = declarations(cls).get(field.name)
        if about is None or field.name == "inlets" or (prefix and about.family):
            continue
        given = table.get(spelling(table, field.name))
        default = getattr(usual, field.name, field.default)
        nested = []
        if about.family:
            own = dict(given) if isinstance(given, Mapping) else {"type": given}
            given, shared = own.get("type"), table.get("") if field.name == "kinetics" else None
            default = _model(about, shared, default)
            model = _model(about, given, default)
            nested = list(_fields(type(model), own, model, f"{field.name}."))
        yield _field(prefix + field.name, about, given, default) | {"fields": nested}


def _model(about: Declaration, given: Any, default: Any) -> Any:
    with suppress(InputError):
        if given and about.family:
            return structure(about.family, given if isinstance(given, dict) else {"type": given})
    return default


def _field(key: str, about: Declaration, given: Any, default: Any) -> dict[str, Any]:
    converted = about.measure in customary.TYPED
    measure = customary.measure(about.measure) if converted else about.measure

    def shown(value: Any) -> str:
        if isinstance(value, Mapping):
            return ", ".join(
                f"{_quoted(name, True)} = {_quoted(one)}" for name, one in value.items()
            )
        if isinstance(value, bool | list | tuple):
            return _quoted(value) if value != () else ""
        if isinstance(value, int | float) and measure != about.measure:
            return f"{float(f'{customary.value(value, about.measure):.5g}'):.12g}"
        return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)

    named = about.family and hasattr(default, "type")
    required = default is REQUIRED
    return {
        "key": key,
        "label": heading(key.rpartition(".")[2]),
        "meaning": about.meaning,
        "source": about.source,
        "allowed": ""
        if about.options
        else f"{about.allowed} {about.measure * bool(about.allowed)}".strip(),
        "measure": typeset(measure),
        "typed_in": measure
        if customary.US.get(about.measure) and converted and measure != about.measure
        else "",
        "value": shown(given),
        "default": ""
        if required
        else getattr(default, "type", "")
        if about.family
        else shown(default)
        if measure != about.measure
        else figure(default or shown(default), 4),
        "required": required,
        "options": list(installed(about.family)) if about.family and named else list(about.options),
        "table": about.table,
        "model": bool(about.family),
    }


def _quoted(value: Any, key: bool = False) -> str:
    import tomlkit

    return str((tomlkit.key(value) if key else tomlkit.item(value)).as_string())
