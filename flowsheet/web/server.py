"""Serves the page, on loopback only."""

import json
import secrets
import socket
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs
import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from flowsheet.errors import FlowsheetError, InputError
from flowsheet.files import examples, plant_file
from flowsheet.studies.ranking import WORDS
from flowsheet.views import customary
from flowsheet.web import editing, forms
from flowsheet.web.folder import Folder, Outside
from flowsheet.web.guard import Guard
from flowsheet.web.worker import Worker

_LONG = ("design", "choose", "compare", "storm", "report", "records")
_QUICK = (
    "start",
    "files",
    "open",
    "example",
    "save",
    "edit",
    "fill",
    "form",
    "influents",
    "progress",
    "stop",
)


@attrs.define
class Desk:
    """Answers the page's requests: the quick ones itself, and the others through its workers."""

    folder: Folder
    first: Path | None
    units: str
    live: Worker
    long: Worker

    def answer(self, name: str, units: str, arguments: dict[str, Any]) -> dict[str, Any]:
        if len(arguments.get("text", "")) > plant_file.MOST_BYTES:
            raise InputError(f"a plant file has at most {plant_file.MOST_BYTES:,} bytes; split it")
        if name in _QUICK:
            with customary.shown_in(units):
                return dict(getattr(self, name)(**arguments))
        return (self.long if name in _LONG else self.live).ask(name, units, arguments)

    def start(self) -> dict[str, Any]:
        return {
            "plant": self.opening(),
            "units": self.units,
            "types": forms.catalogue(),
            "ranks": WORDS,
        }

    def opening(self) -> dict[str, Any]:
        if self.first and not self.first.exists() and str(self.first) in examples.bundled():
            return self.example(str(self.first))
        return self.open(str(self.first)) if self.first else self.example("")

    def files(self) -> dict[str, Any]:
        return {"files": self.folder.plants(), "examples": list(examples.bundled())}

    def open(self, name: str) -> dict[str, Any]:
        return self.folder.open(name)

    def example(self, name: str) -> dict[str, Any]:
        text = examples.find(name).read_text("utf-8") if name else editing.EMPTY
        return {"text": text, "file": "", "stamp": ""}

    def save(self, text: str, file: str, name: str, stamp: str) -> dict[str, Any]:
        return self.folder.save(text, file, name, stamp)

    def edit(self, text: str, **change: Any) -> dict[str, Any]:
        return {"text": editing.edited(text, **change)}

    def fill(self, text: str, part: str, unit: bool, entered: dict[str, str]) -> dict[str, Any]:
        values = forms.values(text, part, unit, entered)
        return self.edit(text, action="set", part=part, unit=unit, values=values)

    def form(self, text: str, part: str, unit: bool) -> dict[str, Any]:
        return forms.form(text, part, unit)

    def influents(self, text: str) -> dict[str, Any]:
        tables = editing.tables_of(plant_file.parse(text))
        kinds = {name: editing.kind_of(table) for name, table in tables.items()}
        return {
            "influents": [name for name, cls in kinds.items() if cls and cls.takes == "nothing"]
        }

    def progress(self) -> dict[str, Any]:
        return {"done": self.long.done}

    def stop(self, long: bool) -> dict[str, Any]:
        if (worker := self.long if long else self.live).busy:
            worker.stop()
        return {}


def application(desk: Desk, token: str, port: int) -> Guard:
    async def ask(request: Request) -> Response:
        name, status = request.path_params["name"], 200
        if name not in (*_QUICK, *_LONG, "solve"):
            return Response(status_code=404)
        try:
            arguments = await request.json()
            units = arguments.pop("units", "si")
            answer = await run_in_threadpool(desk.answer, name, units, arguments)
        except FlowsheetError as error:  # an answer like any other, which the page shows
            answer = {"error": str(error), "outside": isinstance(error, Outside)}
        except (ValueError, TypeError, AttributeError, LookupError, RecursionError) as error:
            answer, status = {"error": f"the request could not be carried out: {error!r}"}, 400
        status = 403 if answer.get("outside") else status
        return Response(json.dumps(answer), status, media_type="application/json")

    page = StaticFiles(directory=Path(__file__).parent / "page", html=True)
    routes = [Route(f"/{token}/api/{{name}}", ask, methods=["POST"]), Mount(f"/{token}", page)]
    return Guard(Starlette(routes=routes), token, port)


def run(root: Path, first: Path | None, port: int, browser: bool) -> None:
    desk = Desk(Folder(root), first, customary.asked() or "si", Worker(root), Worker(root))
    desk.opening()  # a wrong name is refused here, and not on the page
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(f"cannot use port {port}: {error.strerror}; leave --port out") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # else each answer waits 40 ms
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    address = f"http://127.0.0.1:{port}/{token}/"
    print(f"The page is at {address}\nCtrl-C ends it.", flush=True)
    desk.live.start()
    if browser:
        webbrowser.open(address)

    class Server(uvicorn.Server):
        def handle_exit(self, *signal: Any) -> None:  # else it would wait for long work to end
            desk.live.stop()
            desk.long.stop()
            super().handle_exit(*signal)

    config = uvicorn.Config(
        application(desk, token, port), log_level="error", lifespan="off", ws="none"
    )
    with suppress(KeyboardInterrupt):
        Server(config).run([listener])
