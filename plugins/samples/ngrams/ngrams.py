"""An inference stage with no model: the baseline that shows what a language model is worth.

A mention's context vector counts the character n-grams round it, and its descriptor is the shape of its text.
To write your own stage, keep `main` and replace the class.
"""

import json
import math
import sys
import zlib
from collections.abc import Callable
from typing import Any

Json = dict[str, Any]

SHAPES = ["Word", "Name", "Acronym", "Number"]


def shape(surface: str) -> str:
    if any(letter.isdigit() for letter in surface):
        return "Number"
    if len(surface) > 1 and surface.isupper():
        return "Acronym"
    return "Name" if surface[:1].isupper() else "Word"


class Ngrams:
    def __init__(self, length: int = 4, window: int = 200, dimension: int = 512) -> None:
        self.length, self.window, self.dimension = length, window, dimension

    def space(self) -> Json:
        # Whatever makes vectors incomparable belongs in the id.
        return {"id": f"ngrams-{self.length}-{self.window}", "dimension": self.dimension}

    def infer(self, passage: Json) -> list[Json]:
        return [self.read(passage["text"], mention["start"], mention["end"]) for mention in passage["mentions"]]

    def tokens(self, token_id: int) -> str:
        return SHAPES[token_id]

    def read(self, text: str, start: int, end: int) -> Json:
        nearby = f" {text[max(0, start - self.window) : end + self.window]} ".casefold()
        counts = [0] * self.dimension
        for at in range(max(1, len(nearby) - self.length + 1)):
            # Python's own hash() differs from run to run.
            counts[zlib.crc32(nearby[at : at + self.length].encode()) % self.dimension] += 1
        norm = math.hypot(*counts)
        return {
            "descriptor": [{"id": SHAPES.index(shape(text[start:end])), "p": 1.0}],
            "context": [round(count / norm, 5) for count in counts],
        }


def say(message: Json) -> None:
    print(json.dumps(message), flush=True)


def main() -> None:
    say({"protocol": 1, "stages": ["infer"]})
    setup = json.loads(sys.stdin.readline() or sys.exit())
    stage = Ngrams(**setup["options"])
    say({"space": stage.space()})
    for line in sys.stdin:
        request = json.loads(line)
        answer: Callable[[Any], Any] = getattr(stage, request["call"])
        say({"results": [answer(item) for item in request["items"]]})


if __name__ == "__main__":
    main()
