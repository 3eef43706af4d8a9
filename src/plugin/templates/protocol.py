"""Polysense's JSON-lines protocol. There is nothing to change here."""

import json
import sys
from collections.abc import Callable
from typing import Any

Json = dict[str, Any]


def serve(name: str, make_stage: Callable[..., Any]) -> None:
    """Answers each call with the stage's method of that name, one item at a time."""
    # Standard output carries the answers, so whatever the stage prints goes to standard error.
    answers = sys.stdout
    sys.stdout = sys.stderr

    def say(message: Json) -> None:
        print(json.dumps(message), file=answers, flush=True)

    say({"protocol": 1, "stages": [name]})
    stage = None
    # The input may close before `setup`, when Polysense only wants to know which stages there are.
    for line in sys.stdin:
        request = json.loads(line)
        if request["call"] == "setup":
            stage = make_stage(**request["options"])
            say({"space": stage.space()} if name == "infer" else {})
        else:
            say({"results": [getattr(stage, request["call"])(item) for item in request["items"]]})
