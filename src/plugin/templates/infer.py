"""An inference stage for Polysense. As it stands, it counts a passage's words and uses no model."""

import zlib
from dataclasses import dataclass

from protocol import Json, serve

TOKENS = ["Word", "Name"]
DIMENSION = 64


@dataclass
class Stage:
    """Its fields are the `options` table of polysense.toml."""

    min_length: int = 0

    def space(self) -> Json:
        # Change the id whenever new vectors cannot be compared with old ones.
        return {"id": f"word-counts-{self.min_length}", "dimension": DIMENSION}

    def infer(self, passage: Json) -> list[Json]:
        text = passage["text"]
        context = [0] * DIMENSION
        for word in text.split():
            if len(word) >= self.min_length:
                # Python's own hash() differs from run to run.
                context[zlib.crc32(word.encode()) % DIMENSION] += 1
        return [
            {"descriptor": [{"id": int(text[mention["start"]].isupper()), "p": 1.0}], "context": context}
            for mention in passage["mentions"]
        ]

    def tokens(self, token_id: int) -> str:
        return TOKENS[token_id]


if __name__ == "__main__":
    serve("infer", Stage)
