"""Parses an exported function block with blark, runs it, and prints what it does as JSON.

For each state, the surprised one last: {"disable": [identifier], "next": {identifier: state}}.
Given observations after the file, it prints the decision at the start and after each of them.
A name that is undeclared, declared twice or indexed out of range is an error, as in a compiler.
"""

import json
import operator
import sys
from pathlib import Path
from typing import Any

import blark  # type: ignore[import-untyped, import-not-found, unused-ignore]

OPERATORS: dict[str, Any] = {
    "+": operator.add,
    "*": operator.mul,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
    ">=": operator.ge,
    "OR": operator.or_,
}


class Block:
    """An instance of the function block."""

    def __init__(self, source: str) -> None:
        parsed = blark.parse_source_code(source)
        if parsed.exception:
            raise parsed.exception
        enumeration, block = parsed.transform().items
        self.body = block.body
        self.values: dict[str, Any] = {}
        self.observations = [
            str(item.name) for item in enumeration.declaration.init.spec.values
        ]
        for name in self.observations:
            self.declare(name, name)
        for section in block.declarations:
            for item in section.items:
                self.declare(
                    str(item.variables[0].variable.name), self.initial(item.init)
                )

    def declare(self, name: str, value: Any) -> None:
        assert name.lower() not in map(str.lower, self.values), (
            f"{name} is declared twice"
        )
        assert "__" not in name and not name.endswith("_"), f"{name} is no identifier"
        self.values[name] = value

    def initial(self, init: Any) -> Any:
        if type(init).__name__ != "ArrayTypeInitialization":
            return 0 if init.value is None else self.evaluate(init.value)
        (bounds,) = init.spec.subranges
        indices = range(self.evaluate(bounds.start), self.evaluate(bounds.stop) + 1)
        return dict(zip(indices, self.elements(init.value), strict=True))

    def elements(self, node: Any) -> list[Any]:
        """blark's grammar is ambiguous, and may nest a part of a flat list."""
        if type(node).__name__ != "ArrayInitialization":
            return [self.evaluate(node)]
        return [
            value for item in node.elements for value in self.elements(item.element)
        ]

    def evaluate(self, node: Any) -> Any:
        match type(node).__name__:
            case "Integer":
                return int(node.value)
            case "Boolean":
                return node.value == "TRUE"
            case "SimpleVariable" | "EnumeratedValue":
                return self.values[str(node.name)]
            case "MultiElementVariable":
                return self.evaluate(node.name)[
                    self.evaluate(node.elements[0].subscripts[0])
                ]
            case "ParenthesizedExpression":
                return self.evaluate(node.expr)
            case "UnaryOperation" if node.op == "-":
                return -self.evaluate(node.expr)
            case "BinaryOperation":
                return OPERATORS[str(node.op)](
                    self.evaluate(node.left), self.evaluate(node.right)
                )
        raise NotImplementedError(node)

    def execute(self, statements: Any) -> None:
        for node in statements.statements:
            match type(node).__name__:
                case "AssignmentStatement":
                    name = str(node.variables[0].name)
                    assert name in self.values, f"{name} is not declared"
                    self.values[name] = self.evaluate(node.expression)
                case "CaseStatement":
                    for case in node.cases:
                        if self.evaluate(node.expression) in map(
                            self.evaluate, case.matches
                        ):
                            self.execute(case.statements)
                case "IfStatement" if node.else_clause is None:
                    for branch in [node, *node.else_ifs]:
                        if self.evaluate(branch.if_expression):
                            self.execute(branch.statements)
                            break
                case _:
                    raise NotImplementedError(node)

    def call(self, state: int, seen: str, restart: bool = False) -> int:
        self.values.update(CurrentState=state, Seen=seen, Restart=restart)
        self.execute(self.body)
        return int(self.values["CurrentState"])


def decision(block: Block, seen: str) -> list[Any]:
    block.values["Seen"] = seen
    block.execute(block.body)
    outputs = [name for name, value in block.values.items() if value is True]
    disable = [name.removeprefix("Disable_") for name in outputs if name != "Surprised"]
    return [disable, block.values["Surprised"]]


def main() -> None:
    block = Block(Path(sys.argv[1]).read_text(encoding="ascii"))
    *observations, nothing = block.observations
    if sys.argv[2:]:
        names = {seen.split("_EV_")[1]: seen for seen in observations}
        calls = [nothing, *(names[event] for event in sys.argv[2:])]
        print(json.dumps({"decisions": [decision(block, seen) for seen in calls]}))
        return
    initial = block.values["CurrentState"]
    surprised = block.call(-1, nothing)
    assert block.call(surprised, observations[0], restart=True) == initial
    states = []
    for state in range(surprised + 1):
        assert block.call(state, nothing) == state
        assert block.values["Surprised"] == (state == surprised)
        disable, _ = decision(block, nothing)
        targets = {
            seen.split("_EV_")[1]: block.call(state, seen) for seen in observations
        }
        known = {
            seen: target for seen, target in targets.items() if target != surprised
        }
        states.append({"disable": disable, "next": known})
    print(json.dumps({"initial": initial, "states": states}))


if __name__ == "__main__":
    main()
