"""The work that the page asks for. Each task takes a plant file's text, and gives plain data."""

import base64
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs

import flowsheet
from flowsheet.errors import FlowsheetError, InputError, SolveError
from flowsheet.files import plant_file
from flowsheet.parameters import number
from flowsheet.plant import Plant, problem_of
from flowsheet.records.asking import Unclear
from flowsheet.result import Result
from flowsheet.sizing.brief import on_sewage
from flowsheet.studies.ranking import leaders, text_of
from flowsheet.studies.remarks import overloaded
from flowsheet.time import feeds
from flowsheet.views import customary, ranking, report
from flowsheet.views.canvas import picture
from flowsheet.views.numbers import figure, quantity, typeset
from flowsheet.views.words import heading
from flowsheet.water import Liquid
from flowsheet.web import answers
from flowsheet.web.folder import Folder, Outside

_AFTER_A_STORM = 2.0  # days


@attrs.define
class Tasks:
    folder: Folder
    _last: Result | None = None
    _designed: flowsheet.Design | None = None

    def solve(self, text: str, file: str) -> dict[str, Any]:
        try:
            self._last = self._solved(self.folder.load(text, file))
            return answers.solved(self._last)
        except FlowsheetError as error:
            return answers.unsolved(text, error) | {"outside": isinstance(error, Outside)}

    def design(self, text: str, file: str) -> dict[str, Any]:
        failure = ""
        try:
            found = flowsheet.design(self.folder.load(text, file))
        except SolveError as error:
            if error.partial is None:
                raise
            found, failure = error.partial, customary.glossed(str(error))
        self._designed = None if failure else found
        return {
            "text": None if failure else plant_file.to_text(found.plant, self.folder.beside(file)),
            "failure": failure,
            "html": report.part("notes", (), found.warnings)
            + report.part("record", found.to_dict()),
        }

    def choose(self, text: str, file: str, options: Mapping[str, str]) -> dict[str, Any]:
        plant = self.folder.load(text, file)
        network = problem_of(plant).network
        basis = attrs.evolve(plant.basis or flowsheet.Basis(), keep=(), rules=None, built=False)
        sewage = on_sewage(plant, basis, None)[0].units[network.main_source]
        found = flowsheet.choose(
            _with_permit(attrs.evolve(basis, population=None, per_head=None), plant),
            influent=sewage,
            rank=options["rank"],
            at_most={"land": options["land"]} if options["land"].strip() else None,
            only=options["only"].replace(",", " ").split(),
            without=options["without"].replace(",", " ").split(),
            changes={
                f"accounts.{k}": v
                for k, v in plant_file.to_plain(plant).get("accounts", {}).items()
                if k != "capital"
            },
        )
        rows, columns = found.to_dict()["trains"], ranking.columns(found)
        return {
            "verdict": [
                *ranking.verdict(rows, found.rank),
                *map(customary.glossed, found.warnings),
            ],
            "columns": list(map(typeset, columns.values())),
            "trains": [
                {
                    "name": row["name" if row["rank"] else "water_line"],
                    "figures": list(map(figure, ranking.figures(row, columns)))
                    if row["rank"]
                    else [],
                    "reason": customary.glossed(row["reason"] or ""),
                    "text": text_of(found, row["name"]) if row["rank"] else None,
                }
                for row in leaders(rows)
            ],
            "html": _chart(found) if rows[0]["rank"] else "",
        }

    def compare(self, text: str, file: str, pinned: Mapping[str, str]) -> dict[str, Any]:
        old, new = self.folder.load(pinned["text"], pinned["file"]), self.folder.load(text, file)
        found = flowsheet.compare([attrs.evolve(old, name=f"{old.name} (pinned)"), new])
        return {"html": report.summary(found) + _chart(found)}

    def storm(self, text: str, file: str, peak: str, hours: str) -> dict[str, Any]:
        plant, length = self.folder.load(text, file), number(hours, "h")
        rain = feeds.storm(problem_of(plant).network, number(peak), length)
        run = flowsheet.simulate(plant, length / 24 + _AFTER_A_STORM, influent=rain, streams=())
        lines = [
            f"At {name}, {heading(key)} is outside the permit for "
            f"{figure(24 * share * run.days[-1])} h."
            for name, found in run.summary().items()
            for key, share in found["time_over"].items()
            if share
        ]
        notes = report.part("notes", lines or ["The permit is met throughout."], run.warnings, 0)
        return {"html": notes + _chart(run)}

    def report(self, text: str, file: str) -> dict[str, Any]:
        """With the design record, while the plant is still as it was designed."""
        plant = self.folder.load(text, file)
        same = self._designed and self._designed.plant == plant
        return {"html": report.page(self._designed if self._designed and same else plant.solve())}

    def records(self, name: str, data: str, options: Mapping[str, Any]) -> dict[str, Any]:
        """The upload is kept only while it is read."""
        with tempfile.TemporaryDirectory(dir=self.folder.root, prefix=".upload-") as scratch:
            path = Path(
                scratch,
                Path(name.replace("*", "").replace("\0", "")).name[-100:].lstrip(".") or "records",
            )
            path.write_bytes(base64.b64decode(data))
            try:
                found = flowsheet.read_records(path, **options)
            except InputError as error:
                if isinstance(error, Unclear):
                    return {"questions": [attrs.asdict(one) for one in error.questions]}
                raise InputError(str(error).replace(str(path), name)) from None
        measures = Liquid.measures()
        return {
            "influent": {
                key: value if isinstance(value, dict) else float(f"{value:.5g}")
                for key, value in found.influent.items()
            },
            "means": [
                [
                    heading(key),
                    typeset(quantity(mean, measures.get(key, ""))),
                    found.columns.get(key, ""),
                ]
                for key, mean in found.means.items()
            ],
            "roles": list(found.roles.items()),
            "warnings": [*found.warnings, *(f"left out, {line}" for line in found.impossible[:20])],
            "notes": [note for note in found.notes if note not in found.warnings],
        }

    def _solved(self, plant: Plant) -> Result:
        """From the last answer, unless that was of another layout, or had a unit in trouble: a
        soured or overloaded state can last, where a start from cold would not find it."""
        last = self._last
        if last and list(last.plant.units) == list(plant.units) and not overloaded(last):
            with suppress(SolveError):
                return plant.solve(start=last)
        return plant.solve()


def _with_permit(basis: flowsheet.Basis, plant: Plant) -> flowsheet.Basis:
    """That of the plant's outfall, if the basis has none."""
    outfall: Any = next((unit for unit in plant.units.values() if unit.permit()), None)
    if basis.permit:
        return basis
    own: dict[str, Any] = {
        key: (getattr(outfall, key, None) or {}) | (getattr(basis, key) or {}) or None
        for key in ("limits", "removals")
    }
    return attrs.evolve(basis, permit=getattr(outfall, "standard", None) or "", **own)


def _chart(subject: Any) -> str:
    return f"<figure>{report.inline(picture(flowsheet.plot(subject), 'svg'), 'chart')}</figure>"
