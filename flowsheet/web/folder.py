"""The one folder under which the page reads and writes."""

import hashlib
import os
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

import attrs

from flowsheet import disk
from flowsheet.errors import InputError, within
from flowsheet.files import plant_file
from flowsheet.plant import Plant
from flowsheet.web import editing

_LISTED, _SEARCHED = 200, 500  # files, and folders


class Outside(InputError):
    """A path that leads out of the folder."""


def _resolved(path: Path) -> Path:
    return Path(path).resolve()


@attrs.frozen
class Folder:
    root: Path = attrs.field(converter=_resolved)

    def path(self, name: str | Path) -> Path:
        try:
            found = (self.root / name).resolve()
        except (OSError, ValueError, RuntimeError):
            raise InputError(f"{str(name)!r} is no path; name a file such as plant.toml") from None
        if not found.is_relative_to(self.root):
            raise Outside(
                f"{name} is outside the folder that the page was started in; move the file "
                "there, or start flowsheet serve in a folder that holds it"
            )
        return found

    def plants(self) -> list[str]:
        found = []
        for folder, folders, files in islice(os.walk(self.root), _SEARCHED):
            folders[:] = sorted(name for name in folders if name[0] not in "._")
            names = sorted(name for name in files if name.endswith(".toml"))
            found += [Path(folder, name).relative_to(self.root).as_posix() for name in names]
        return [name for name in found if not name.endswith("pyproject.toml")][:_LISTED]

    def open(self, name: str) -> dict[str, Any]:
        path = self._plant_path(name)
        with within(name):
            data = disk.read_bytes(path, plant_file.MOST_BYTES)
            text = disk.decode_any(data)[0]
        return {"text": text, "file": path.relative_to(self.root).as_posix(), "stamp": _stamp(data)}

    def save(self, text: str, file: str, name: str, stamp: str) -> dict[str, Any]:
        """Only over a file whose contents have this stamp. Else it gives the stamp that it has."""
        path = self._plant_path(name)
        if path.exists() and (found := self.open(name)["stamp"]) != stamp:
            return {"conflict": found}
        text = editing.moved(text, self.beside(file), path.parent)
        disk.write(path, text.encode())
        return self.open(name)

    def beside(self, file: str) -> Path:
        """The folder from which a plant's own paths start."""
        return self.path(file).parent if file else self.root

    def load(self, text: str, file: str) -> Plant:
        keys, folder = plant_file.parse(text), self.beside(file)
        self.require_within(keys, folder)
        return plant_file.from_plain({"name": Path(file).stem or "Plant"} | keys, text, folder)

    def require_within(self, keys: Mapping[str, Any], folder: Path) -> None:
        for name, table in editing.tables_of(keys).items():
            if isinstance(records := table.get("records"), str):
                with within(f"unit {name!r}: records"):
                    path = folder / records.replace("\\", "/")
                    self.path(path.parent if "*" in path.name else path)
                    for one in (
                        path.parent.glob(path.name.replace("**", "*")) if "*" in path.name else ()
                    ):
                        self.path(one)

    def _plant_path(self, name: str) -> Path:
        path = self.path(name)
        if path.suffix.lower() != ".toml" or (path.exists() and not path.is_file()):
            raise InputError(f"{name!r} is no plant file; give a name that ends in .toml")
        return path


def _stamp(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
