"""Asks libFAUDES about .gen files. The answer is JSON in answer.json.

counts FILE          what libFAUDES finds in the file
equal A B...         whether A and the product of the Bs have the same closed and marked languages
rewrite FILE STEM    writes the file again as STEM.gen (tokens) and STEM-xml.gen
controllable G H     what IsControllable says
supcon FILE...       the size of SupCon of the files called plant* under all the files
"""

import json
import sys
from pathlib import Path
from typing import Any

import faudes  # type: ignore[import-untyped, import-not-found, unused-ignore]


def counts(path: str) -> dict[str, int]:
    system = faudes.System(path)
    return {
        "states": system.Size(),
        "transitions": system.TransRelSize(),
        "events": system.AlphabetSize(),
        "controllable": system.ControllableEvents().Size(),
        "unobservable": system.UnobservableEvents().Size(),
        "forcible": system.ForcibleEvents().Size(),
        "marked": system.MarkedStatesSize(),
        "initial": system.InitStatesSize(),
    }


def product(paths: list[str]) -> Any:
    result = faudes.Generator(paths[0])
    for path in paths[1:]:
        both = faudes.Generator()
        faudes.Parallel(result, faudes.Generator(path), both)
        result = both
    return result


def equal(first: str, others: list[str]) -> dict[str, bool]:
    left, right = product([first]), product(others)
    marked = faudes.LanguageEquality(left, right)
    faudes.MarkAllStates(left)
    faudes.MarkAllStates(right)
    return {"marked": marked, "closed": faudes.LanguageEquality(left, right)}


def rewrite(path: str, stem: str) -> dict[str, int]:
    system = faudes.System(path)
    system.Write(f"{stem}.gen")
    system.XWrite(f"{stem}-xml.gen")
    return counts(path)


def supcon(paths: list[str]) -> dict[str, int]:
    plants = [path for path in paths if path.startswith("plant")]
    events = faudes.EventSet()
    for path in plants:
        system = faudes.System(path)
        events.InsertSet(system.ControllableEvents())
    result = faudes.SupCon(product(plants), events, product(paths))
    return {
        "states": result.Size(),
        "transitions": result.TransRelSize(),
        "entered": len({transition.X2 for transition in result.TransRel()}),
    }


def controllable(plant: str, legal: str) -> bool:
    return bool(faudes.IsControllable(faudes.System(plant), faudes.Generator(legal)))


def main() -> None:
    command, first, *rest = sys.argv[1:]
    answer: object
    if command == "counts":
        answer = counts(first)
    elif command == "equal":
        answer = equal(first, rest)
    elif command == "controllable":
        answer = controllable(first, rest[0])
    elif command == "supcon":
        answer = supcon([first, *rest])
    else:
        answer = rewrite(first, rest[0])
    # The module prints notices of its own, so standard output cannot carry the answer.
    Path("answer.json").write_text(json.dumps(answer), encoding="utf-8")


if __name__ == "__main__":
    main()
