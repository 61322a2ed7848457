"""A process that does the page's tasks, so that any of them can be stopped, and none can bring the
server down. It takes a line of JSON for each, and gives lines of progress and then the answer."""

import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import attrs

from flowsheet import progress
from flowsheet.errors import FlowsheetError
from flowsheet.result import finite
from flowsheet.views import customary
from flowsheet.web.answers import svg, worded
from flowsheet.web.folder import Folder, Outside
from flowsheet.web.tasks import Tasks

_MAIN = "import sys; from flowsheet.web.worker import work; work(sys.argv[1])"


@attrs.define
class Worker:
    root: Path
    done: float = 0.0
    """The share of the present task; 0 if it cannot tell."""
    _process: "subprocess.Popen[bytes] | None" = None
    _turn: threading.Lock = attrs.field(factory=threading.Lock)

    def start(self) -> "subprocess.Popen[bytes]":
        if self._process is None or self._process.poll() is not None:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _MAIN, str(self.root)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
            )
        return self._process

    def ask(self, task: str, units: str, arguments: dict[str, Any]) -> dict[str, Any]:
        with self._turn:
            process, self.done = self.start(), 0.0
            assert process.stdin and process.stdout
            with suppress(OSError):
                _say(process.stdin, [task, units, arguments])
                for line in process.stdout:
                    if isinstance(answer := json.loads(line), dict):
                        return answer
                    self.done += answer
            if process is self._process:
                self.stop()
                return {"error": "the work ended without an answer, as when memory runs out"}
            return {"stopped": True}

    def stop(self) -> None:
        """With any processes that a study has started."""
        process, self._process = self._process, None
        if process:
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()
            process.wait()

    @property
    def busy(self) -> bool:
        return self._turn.locked()


def work(root: str) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a plug-in prints must not get among the answers
    with Path(os.devnull).open("wb") as nowhere:  # Graphviz chatters as it first loads its fonts
        os.dup2(nowhere.fileno(), 2)
        svg("digraph { a }")
        os.dup2(1, 2)
    tasks, unsaid = Tasks(Folder(Path(root))), 0.0

    def tell(share: float) -> None:
        nonlocal unsaid
        if (unsaid := unsaid + share) > 0.005:
            _say(answers, unsaid)
            unsaid = 0.0

    progress.listener.set(tell)
    for line in sys.stdin.buffer:
        task, units, arguments = json.loads(line)
        try:
            with customary.shown_in(units):
                answer = getattr(tasks, task)(**arguments)
        except FlowsheetError as error:
            answer = {"error": worded(error), "outside": isinstance(error, Outside)}
        except Exception as error:  # the page, and the plant on it, must outlive any fault
            answer = {"error": f"the request could not be carried out: {error!r}"}
        _say(answers, finite(answer))


def _say(pipe: IO[bytes], message: object) -> None:
    pipe.write(json.dumps(message).encode() + b"\n")
    pipe.flush()
