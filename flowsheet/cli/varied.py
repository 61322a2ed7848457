"""What the commands with ``--vary`` share: reading it, and printing their frames."""

import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np

from flowsheet.cli import common
from flowsheet.errors import InputError, within
from flowsheet.parameters import number
from flowsheet.plant import Plant
from flowsheet.studies import varying
from flowsheet.studies.arguments import require_size, whole
from flowsheet.views import frames as views
from flowsheet.views import tables


def vary_option(metavar: str, help: str) -> Callable[[Any], Any]:
    return click.option(
        "--vary",
        multiple=True,
        required=True,
        metavar=f"NAME.key={metavar}".rstrip("="),
        help=f"{help}; may be repeated.",
    )


def _parts(plant: Plant, path: str, text: str, form: str) -> tuple[float, float, str]:
    """The ends of a range, in the parameter's own unit of measure, and any count."""
    measure = varying.measure_of(plant, path)
    with within(f"--vary {path}"):
        if text.count(":") != form.count(":"):
            raise InputError(f"{text!r} is not a range; write it as {form}")
        low, high, *count = text.split(":")
        return number(low, measure), number(high, measure), "".join(count)


def ranges_of(plant: Plant, given: Iterable[str]) -> dict[str, Any]:
    return {
        path: _parts(plant, path, text, "LOW:HIGH")[:2]
        for path, text in common.pairs(given).items()
    }


def values_of(plant: Plant, given: Iterable[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for path, text in common.pairs(given).items():
        if ":" not in text:
            values[path] = [common.value(part.strip()) for part in text.split(",")]
            continue
        low, high, typed = _parts(plant, path, text, "LOW:HIGH:COUNT")
        require_size(count := whole(f"--vary {path}: COUNT", typed, 1 if low == high else 2))
        values[path] = np.linspace(low, high, count)
    return values


def finish_frames(
    subject: Any,
    paths: Iterable[Path],
    as_json: bool,
    frames: dict[str, Any],
    warnings: Sequence[str] = (),
) -> None:
    def everything() -> dict[str, Any]:
        plain = {
            name: frame.reset_index().to_json(orient="records", double_precision=15)
            for name, frame in frames.items()
        }
        return {
            "warnings": list(warnings),
            **{name: json.loads(text) for name, text in plain.items()},
        }

    common.finish(
        subject,
        paths,
        lambda: tables.frames({n: views.shown(f) for n, f in frames.items()}, warnings),
        everything if as_json else None,
    )
