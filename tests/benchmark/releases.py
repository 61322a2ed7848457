"""Each example of the first release, there and here: ``python releases.py FOLDER [REPEATS]``.

FOLDER is that of ``run.py --peers``, and names of examples may follow. The two take turns, and the
least time of each counts.
"""

import json
import sys
from pathlib import Path

from run import HERE, PEERS, execute, install


def times(python, name):
    solve = json.loads(execute(python, HERE / "ours.py", name).output)["seconds"]
    return solve, execute(python.with_name("flowsheet"), "run", name).seconds


if __name__ == "__main__":
    first = install(PEERS[-1], Path(sys.argv[1]).resolve(), sys.executable)
    listing = "from flowsheet.files.examples import bundled; print(*bundled())"
    for name in sys.argv[3:] or execute(first, "-I", "-c", listing).output.split():
        runs = [
            (*times(first, name), *times(Path(sys.executable), name))
            for _ in range(int((sys.argv[2:] or [3])[0]))
        ]
        then, whole_then, now, whole = map(min, zip(*runs, strict=True))
        print(f"{name}: solve {now / then:.2f}, command {whole / whole_then:.2f}", flush=True)
