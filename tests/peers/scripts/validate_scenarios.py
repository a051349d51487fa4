"""Usage: validate_scenarios.py SCHEMA SCENARIO...

Prints a JSON object with the validator's complaints about each scenario.
"""

import json
import sys
import tomllib
from pathlib import Path

import jsonschema  # type: ignore[import-untyped, import-not-found, unused-ignore]


def main() -> None:
    schema = json.loads(Path(sys.argv[1]).read_bytes())
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    complaints = {}
    for path in sys.argv[2:]:
        scenario = tomllib.loads(Path(path).read_text(encoding="utf-8"))
        complaints[path] = [error.message for error in validator.iter_errors(scenario)]
    print(json.dumps(complaints))


main()
