"""An extraction stage for Polysense. As it stands, it keeps the lines that have no markup but links."""

import re
from dataclasses import dataclass

from protocol import Json, serve

LINK = re.compile(r"\[\[([^\[\]]*)\]\]")


@dataclass
class Stage:
    """Its fields are the `options` table of polysense.toml."""

    min_links: int = 0

    def extract(self, page: Json) -> Json:
        sentences = filter(None, map(sentence, page["wikitext"].splitlines()))
        return {"sentences": [found for found in sentences if len(found["links"]) >= self.min_links]}


def sentence(line: str) -> Json | None:
    parts = LINK.split(line.strip().replace("'''", "").replace("''", ""))
    text = parts[0]
    links = []
    for link, after in zip(parts[1::2], parts[2::2], strict=True):
        target = link.split("|")[0]
        surface = link.split("|")[-1]
        if surface.strip():
            # Polysense normalises the target, and forgets links that lead to no article.
            links.append({"start": len(text), "end": len(text) + len(surface), "target": target})
        text += surface + after
    is_prose = text[:1].isalnum() and not set(text) & set("{}[]<|")
    return {"text": text, "links": links} if is_prose else None


if __name__ == "__main__":
    serve("extract", Stage)
