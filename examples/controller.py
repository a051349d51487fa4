#!/usr/bin/env python3
"""An outside agent that plays a table from a supervisors file.

    tickwire synth line.toml -o line.json
    tickwire run line.toml --agent 'robot1=python3 controller.py line.json'

To try logic of your own, rewrite Controller. docs/agent-protocol.md has the protocol.
"""

import json
import sys
from pathlib import Path
from typing import Any

Json = dict[str, Any]


class Controller:
    """The supervisor of one subsystem, for one run."""

    def __init__(self, table: Json, controllable: list[str]) -> None:
        self.states: list[Json] = table["states"]
        self.state: int | None = table["initial"]  # None once it is surprised
        self.controllable = controllable

    def observe(self, event: str) -> None:
        if self.state is not None:
            self.state = self.states[self.state].get("next", {}).get(event)

    def decision(self) -> Json:
        if self.state is None:
            return {"disable": self.controllable, "surprised": True}
        return {"disable": self.states[self.state].get("disable", [])}


def serve(tables: Json) -> None:
    for line in sys.stdin.buffer:  # bytes, since the lines are UTF-8 in any locale
        message = json.loads(line)
        reply: Json = {}
        if message["type"] == "hello":
            table, controllable = tables[message["subsystem"]], message["controllable"]
            reply = {"protocol": 1}
        elif message["type"] == "start":
            controller = Controller(table, controllable)
            reply = controller.decision()
        elif message["type"] == "observe":
            controller.observe(message["event"])
            reply = controller.decision()
        print(json.dumps({"seq": message["seq"], **reply}), flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: controller.py SUPERVISORS.json")
    serve(json.loads(Path(sys.argv[1]).read_bytes())["supervisors"])
