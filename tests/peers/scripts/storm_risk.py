"""Has Storm find the probability that each Markov chain fails within its ticks.

Reads chains.json, a list of {"ticks", "chain"}, where a chain has for each state a list of
[target or null for a violation, whether the step is tick, probability]. Writes answer.json, a list
of {"probability", "seconds"}. Reading the model is not timed.
"""

import json
import time
from collections import defaultdict
from pathlib import Path

import stormpy  # type: ignore[import-untyped, import-not-found, unused-ignore]

Chain = list[list[tuple[int | None, bool, float]]]


def as_drn(chain: Chain) -> str:
    """Storm counts rewards of states, so each tick leads through a state that has one."""
    failed = len(chain)
    after_tick: dict[int, int] = {}
    lines = []
    for state, transitions in enumerate(chain):
        row: dict[int, float] = defaultdict(float)
        for target, is_tick, probability in transitions:
            if target is None:
                row[failed] += probability
            elif is_tick:
                waypoint = after_tick.setdefault(target, failed + 1 + len(after_tick))
                row[waypoint] += probability
            else:
                row[target] += probability
        lines += [f"state {state} [0]{' init' if state == 0 else ''}", "\taction 0 [0]"]
        lines += [f"\t\t{to} : {share!r}" for to, share in sorted(row.items())]
    lines += [f"state {failed} [0] failed", "\taction 0 [0]", f"\t\t{failed} : 1"]
    for target, state in after_tick.items():
        lines += [f"state {state} [1]", "\taction 0 [0]", f"\t\t{target} : 1"]
    count = str(failed + 1 + len(after_tick))
    head = ["@type: DTMC", "@parameters", "", "@reward_models", "ticks"]
    head += ["@nr_states", count, "@nr_choices", count, "@model"]
    return "\n".join(head + lines) + "\n"


def solve(chain: Chain, ticks: int) -> dict[str, float]:
    Path("chain.drn").write_text(as_drn(chain), encoding="utf-8")
    model = stormpy.build_model_from_drn("chain.drn")
    # A run ends with its last tick, so a failure has one fewer before it.
    question = f'P=? [F{{"ticks"}}<={ticks - 1} "failed"]'
    formula = stormpy.parse_properties(question)[0]
    started = time.perf_counter()
    result = stormpy.model_checking(model, formula, only_initial_states=True)
    return {
        "probability": result.get_value(0),
        "seconds": time.perf_counter() - started,
    }


def main() -> None:
    problems = json.loads(Path("chains.json").read_text(encoding="utf-8"))
    answers = [solve(problem["chain"], problem["ticks"]) for problem in problems]
    Path("answer.json").write_text(json.dumps(answers), encoding="utf-8")


if __name__ == "__main__":
    main()
