"""What the calls return. Each result is a read-only mapping of its JSON's fields, which are also its attributes.

The annotations name the fields for editors and type checkers. A field that a later release adds needs none to be read.
"""

import reprlib
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

Json = dict[str, Any]

_SHORT = reprlib.Repr()
_SHORT.maxstring = 80


class Result(Mapping[str, Any]):
    """One JSON object. `result["field"]` gives plain JSON, and `result.field` gives results for the objects in it."""

    # The fields that `repr` shows, or all if there are none.
    _SHOWN: ClassVar[tuple[str, ...]] = ()

    def __init__(self, fields: Json) -> None:
        self._fields = fields

    def to_dict(self) -> Json:
        """The fields as plain JSON."""
        return dict(self._fields)

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._fields})

    def __repr__(self) -> str:
        shown = (f"{name}={_brief(self.get(name))}" for name in self._SHOWN or self._fields)
        return f"{type(self).__name__}({', '.join(shown)})"

    def _attribute(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in self._fields:
            return _wrapped(name, self._fields[name])
        if not any(name in getattr(kind, "__annotations__", ()) for kind in type(self).__mro__):
            raise AttributeError(f"{type(self).__name__} has no field {name!r}; it has {', '.join(self._fields)}")
        # JSON leaves out a display title that is the title, empty lists, and evidence that was not asked for.
        return {"display_title": self.get("title"), "narrower": [], "descriptor": []}.get(name)

    if not TYPE_CHECKING:
        __getattr__ = _attribute


class Token(Result):
    """One of the model's answers to "what kind of thing is this?", with its probability `p`."""

    id: int
    token: str
    p: float


class Alias(Result):
    """A text that is used for a sense, and how many links have it."""

    text: str
    count: int


class Example(Result):
    """A sentence that mentions a sense, from `start` to `end`."""

    page: str
    text: str
    start: int
    end: int


class SenseRef(Result):
    """A sense's id and title. `display_title` is the title as the wiki shows it, such as "iPhone"."""

    _SHOWN: ClassVar[tuple[str, ...]] = ("id", "title")
    id: str
    title: str
    display_title: str


class Scored(SenseRef):
    """A sense with a score from 0 to 1."""

    _SHOWN: ClassVar[tuple[str, ...]] = ("id", "title", "score")
    score: float


class Related(Scored):
    """The other end of an edge. `relation` is "kind" (is a), "part" (lies in) or "field" (is a topic of)."""

    _SHOWN: ClassVar[tuple[str, ...]] = ("id", "title", "relation", "score")
    relation: str | None


class Sense(SenseRef):
    """One meaning of a word. `count` links have the word as their text, which is the share `prior` of all such."""

    _SHOWN = ("id", "title", "lang", "count", "prior")
    lang: str
    definition: str | None
    count: int
    prior: float
    descriptor: list[Token]
    titles: dict[str, str]


class Article(Result):
    """All that is known of a sense. `title` is None if it has none in the language that was asked for."""

    _SHOWN = ("id", "title", "definition")
    id: str
    title: str | None
    display_title: str | None
    definition: str | None
    definitions: dict[str, str]
    mentions: int
    titles: dict[str, str]
    aliases: dict[str, list[Alias]]
    descriptor: list[Token]
    descriptors: dict[str, list[Token]]
    examples: dict[str, list[Example]]
    broader: list[Related]
    narrower: list[Related]


class Relative(Related):
    """A sense directly above, below or beside the sense `of`, and `depth` edges from the one that was asked about."""

    _SHOWN = ("id", "title", "relation", "score", "depth")
    evidence: dict[str, float]
    of: str
    depth: int
    more: int


class Completion(Result):
    """A word, with how many links and senses it has, and the most frequent `sense`."""

    _SHOWN = ("text", "lang", "count", "senses")
    text: str
    lang: str
    count: int
    senses: int
    sense: SenseRef


class Candidate(Scored):
    """A sense that a mention may have. `score` is its probability. The evidence is None without `explain=True`."""

    found_by: str | None
    count: int | None
    prior: float | None
    cues: float | None
    document: float | None
    evidence: dict[str, float] | None
    context: float | None
    distance: float | None
    radius: float | None
    definition: str | None
    descriptor: list[Token]


class Mention(Result):
    """`text[start:end]` with its sense. `id` and `title` are None where `resolve` finds that no candidate fits."""

    _SHOWN = ("start", "end", "surface", "id", "title", "confidence")
    start: int
    end: int
    surface: str
    id: str | None
    title: str | None
    display_title: str | None
    confidence: float
    sense: SenseRef | None
    kinds: list[SenseRef]
    candidates: list[Candidate]
    narrower: list[Candidate]
    link_probability: float | None
    descriptor: list[Token]


class Info(Result):
    """What a knowledge base holds, and what made it."""

    _SHOWN = ("languages", "senses", "described", "aliases")
    format_version: int
    languages: list[str]
    senses: int
    described: int
    named: int
    aliases: int
    encoder: str | None
    model: str | None
    settings: Json


class Summary(Result):
    """What a build made."""

    _SHOWN = ("senses", "described", "aliases")
    senses: int
    described: int
    aliases: int
    sampled: int
    inferred: int


def mention(link: Json) -> Mention:
    """A link of an answered record, with its sense's fields beside its own."""
    place = {name: link[name] for name in ("start", "end", "surface")}
    return Mention({**place, "id": None, "title": None, **(link["sense"] or {}), **link})


_LISTS: dict[str, type[Result]] = {
    "aliases": Alias,
    "candidates": Candidate,
    "descriptor": Token,
    "descriptors": Token,
    "examples": Example,
    "kinds": SenseRef,
    "narrower": Candidate,
}


def _wrapped(name: str, value: Any) -> Any:
    if isinstance(value, list):
        kind = _LISTS.get(name, Result)
        return [(Related if "relation" in item else kind)(item) if isinstance(item, dict) else item for item in value]
    if not isinstance(value, dict):
        return value
    if name == "sense":
        return SenseRef(value)
    return {lang: _wrapped(name, items) for lang, items in value.items()} if name in _LISTS else value


def _brief(value: object) -> str:
    return f"{value:.2f}" if isinstance(value, float) else _SHORT.repr(value)
