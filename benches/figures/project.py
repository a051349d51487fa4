"""Times libFAUDES's projection of a transfer line onto what one machine's supervisor sees.

Usage: project.py MODEL.gen MACHINE OUTPUT. Reading the model is not timed.
"""

import sys
import time
from pathlib import Path

import faudes  # type: ignore[import-untyped, import-not-found, unused-ignore]


def main() -> None:
    path, machine, output = sys.argv[1:]
    model = faudes.Generator(path)
    names = ["tick", f"start{machine}", f"finish{machine}"]
    for sender in (int(machine) - 1, int(machine) + 1):
        names += [
            f"deliver(m{sender},m{machine},{event}{sender})"
            for event in ("start", "finish")
        ]
    seen = faudes.EventSet()
    for name in names:
        if model.ExistsEvent(name):
            seen.Insert(name)
    if seen.Size() < 5:
        sys.exit(f"{path} lacks the deliveries to machine {machine}")
    observer = faudes.Generator()
    started = time.perf_counter()
    faudes.Project(model, seen, observer)
    Path(output).write_text(str(time.perf_counter() - started), encoding="utf-8")


if __name__ == "__main__":
    main()
