"""Compares closed loops with libFAUDES's timed supremal controllable sublanguage.

Reads problems.json and writes answer.json, with for each problem how SupTcon's result relates to
the closed loop: as the problem stands ("plain"), and with the loop that `automaton` explains
("padded").
"""

import json
from pathlib import Path
from typing import Any

import faudes  # type: ignore[import-untyped, import-not-found, unused-ignore]

PADDING = "padding"


def event_set(names: list[str]) -> Any:
    events = faudes.EventSet()
    for name in names:
        events.Insert(name)
    return events


def automaton(table: dict[str, Any], alphabet: list[str], padded: bool) -> Any:
    """Builds a generator, with a loop on PADDING at every state if `padded`.

    SupTcon finds the events that a candidate disables by walking its transitions beside the
    plant's, and stops when the candidate's run out. So it overlooks a tick that sorts after all of
    them, and holds it back with nothing to force. A loop that sorts last keeps the walk going.
    """
    generator = faudes.Generator()
    generator.InsEvents(event_set([*alphabet, PADDING]))
    for state in map(str, table["states"]):
        generator.InsState(state)
        if padded:
            generator.SetTransition(state, PADDING, state)
    for state in table["states"][:1]:
        generator.SetInitState(str(state))
    for state in table["marked"]:
        generator.SetMarkedState(str(state))
    for source, event, target in table["transitions"]:
        generator.SetTransition(str(source), event, str(target))
    return generator


def remove_deadlocks(generator: Any) -> bool:
    """Removes the states in which time stops, and says whether there were any."""
    padding = generator.EventIndex(PADDING)
    stopped = [
        state
        for state in generator.States()
        if all(event == padding for event in generator.ActiveEventSet(state))
    ]
    for state in stopped:
        generator.DelState(state)
    return bool(stopped)


def compare(problem: dict[str, Any], padded: bool) -> str:
    plant, legal, ours = (
        automaton(problem[key], problem["events"], padded)
        for key in ("plant", "legal", "ours")
    )
    controllable = event_set([*problem["controllable"], PADDING])
    forcible, preemptable = event_set(problem["forcible"]), event_set(["tick"])
    theirs = faudes.SupTcon(plant, controllable, forcible, preemptable, legal)
    # SupTcon lets time stop in a marked state, so such states go until there are none.
    while remove_deadlocks(theirs):
        theirs = faudes.SupTcon(plant, controllable, forcible, preemptable, theirs)
    if faudes.LanguageEquality(ours, theirs):
        return "equal"
    return "theirs is larger" if faudes.LanguageInclusion(ours, theirs) else "different"


def main() -> None:
    problems = json.loads(Path("problems.json").read_text(encoding="utf-8"))
    # Events sort in the order in which libFAUDES first hears of them.
    names = {event for problem in problems for event in problem["events"]}
    event_set([*sorted(names), PADDING])
    answer = [
        {"plain": compare(each, False), "padded": compare(each, True)}
        for each in problems
    ]
    Path("answer.json").write_text(json.dumps(answer), encoding="utf-8")


if __name__ == "__main__":
    main()
