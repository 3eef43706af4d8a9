"""Asking a knowledge base."""

import csv
import functools
import io
import json
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sized
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from polysense import _native, _texts, building
from polysense._progress import Listener
from polysense._texts import Spans, Text
from polysense.errors import InputError
from polysense.listings import Mentions, Results
from polysense.results import Article, Completion, Info, Json, Relative, Sense, mention

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray
    from typing_extensions import Self


class Vectors(NamedTuple):
    """Senses' unit vectors: row `i` of `matrix` belongs to `ids[i]`. A dot product is a cosine."""

    ids: list[str]
    titles: list[str]
    matrix: "NDArray[numpy.float32]"

    def __repr__(self) -> str:
        return f"Vectors({len(self.ids)} senses, {self.matrix.shape[1]} dimensions)"


class KnowledgeBase:
    """An open knowledge base; see `polysense.open`. It can be shared by threads, pickled, and used after a fork.

    `lang` is a Wikipedia's subdomain, such as "en". A `title` may also be a redirect, an id such as "Q308", or a
    Wikipedia or Wikidata address. If no sense has it, the call raises `NotFoundError`.
    """

    def __init__(
        self, path: building.Path, *, threads: int | None = None, progress: bool | None = None, **stages: building.Path
    ) -> None:
        self.path = Path(path).absolute()
        self._threads = threads
        self._progress = progress
        self._stages = json.dumps(stages, default=os.fspath)
        # A forked child has a copy of its parent's handle, which it must neither use nor close.
        self._handles: dict[int, _native.Handle] = {}
        self._checked_languages: set[str] = set()
        self.languages = self.info().languages

    def __repr__(self) -> str:
        return f"KnowledgeBase({str(self.path)!r}, languages={self.languages})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (self.path, self.path.stat().st_mtime_ns, self._threads, self._progress, self._stages)

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Lets go of the file and the model. A later call opens them again."""
        self._handles.pop(os.getpid(), None)

    def info(self) -> Info:
        """Tells what the file holds, and which files, models and settings made it."""
        return Info(json.loads(self._handle().info()))

    def senses(self, word: str, lang: str | None = None) -> Results[Sense]:
        """Lists what a word can mean, most frequent first, in `lang` or else in each language that was read."""
        return Results(map(Sense, json.loads(self._handle().senses(word, lang))))

    def search(self, prefix: str, lang: str | None = None, limit: int = 10) -> Results[Completion]:
        """Lists words that start with `prefix`: the word itself, and then the most linked ones."""
        return Results(map(Completion, json.loads(self._handle().search(prefix, lang, limit))))

    def suggestions(self, word: str, lang: str | None = None) -> list[str]:
        """Lists a few words that a mistyped one may stand for."""
        return list(json.loads(self._handle().suggestions(word, lang)))

    def article(self, title: str, lang: str | None = None, to: str | None = None) -> Article:
        """Gives all that is known of one sense, with titles in the language `to`, or else that of the question."""
        return Article(json.loads(self._handle().article(title, lang, to)))

    def broader(
        self,
        title: str,
        lang: str | None = None,
        to: str | None = None,
        *,
        depth: int = 8,
        limit: int = 10,
        relation: str | Iterable[str] = (),
        min_score: float | None = None,
    ) -> Results[Relative]:
        """Lists the tree of senses above one, depth first, with at most `limit` parents for each.

        `relation` keeps to "kind", "part" or "field", or to several of them.
        """
        return self._relatives(
            "broader", relation, title=title, lang=lang, to=to, depth=depth, limit=limit, min_score=min_score
        )

    def narrower(
        self,
        title: str,
        lang: str | None = None,
        to: str | None = None,
        *,
        depth: int = 2,
        limit: int = 10,
        relation: str | Iterable[str] = (),
        min_score: float | None = None,
    ) -> Results[Relative]:
        """Lists the tree of senses below one, depth first, with at most `limit` children for each.

        `relation` keeps to "kind", "part" or "field", or to several of them.
        """
        return self._relatives(
            "narrower", relation, title=title, lang=lang, to=to, depth=depth, limit=limit, min_score=min_score
        )

    def similar(
        self,
        title: str,
        lang: str | None = None,
        to: str | None = None,
        *,
        limit: int = 10,
        min_score: float | None = None,
    ) -> Results[Relative]:
        """Lists the senses closest to one that are neither above nor below it."""
        return self._relatives("similar", (), title=title, lang=lang, to=to, depth=1, limit=limit, min_score=min_score)

    def vector(self, title: str, lang: str | None = None) -> "NDArray[numpy.float32] | None":
        """Gives a sense's unit vector across languages, or None if the build gave it none."""
        import numpy

        values = self._handle().vector(title, lang)
        return None if values is None else numpy.array(values, dtype=numpy.float32)

    def vectors(self, lang: str | None = None) -> Vectors:
        """Gives every sense's vector, across languages or from the mentions in `lang` alone."""
        import numpy

        matrix, labels = self._handle().vectors(lang)
        rows = list(csv.DictReader(io.StringIO(labels.decode(), newline=""), delimiter="\t"))
        return Vectors([row["id"] for row in rows], [row["title"] for row in rows], numpy.load(io.BytesIO(matrix)))

    def export(self, what: str, out: building.Path, lang: str | None = None, *, format: str | None = None) -> None:
        """Writes the "inventory", "ontology", "vectors" or "mentions" to a file, in the format that its ending names."""
        flags = {"kb": self.path, "out": out, "lang": lang, "format": format}
        building.run(["export", what], flags, self._threads, self._progress)

    def annotate(self, text: str | None, lang: str | None = None, **options: object) -> Mentions:
        """Finds the mentions in a text, and lists those that it can link.

        `lang` may be left out if the file has one language. The options are the flags of `polysense annotate`:
        `kind`, `min_confidence`, `min_link_probability`, `method`, `candidates`, `prefer`, `measure`, `top` and
        `explain`.
        """
        return next(self.annotate_many([text], lang, **options))

    def annotate_many(
        self, texts: Iterable[object], lang: str | Iterable[object] | None = None, **options: object
    ) -> Iterator[Mentions]:
        """As `annotate`, for a list, a column or a generator of texts, on all cores.

        It gives one list for each item, lazily. None and NaN give an empty one. `lang` may be a column too.
        `polysense.to_frame` makes one table of them all.
        """
        return self._answers(_texts.rows(texts, self._language(lang), None), texts, True, options)

    def resolve(
        self, text: str | None, lang: str | None = None, spans: Spans | None = None, **options: object
    ) -> Mentions:
        """Tells the sense of each mention that `spans` gives as (start, end), or else that [[double brackets]] mark.

        Every mention is listed, with an `id` of None if no candidate fits. The options are those of `annotate`.
        """
        return next(self.resolve_many([text], lang, None if spans is None else [spans], **options))

    def resolve_many(
        self,
        texts: Iterable[object],
        lang: str | Iterable[object] | None = None,
        spans: Iterable[Spans] | None = None,
        **options: object,
    ) -> Iterator[Mentions]:
        """As `resolve`, for many texts, each with its own list of spans if there are any; see `annotate_many`."""
        return self._answers(_texts.rows(texts, self._language(lang), spans), texts, False, options)

    def _handle(self) -> _native.Handle:
        handle = self._handles.get(os.getpid())
        if handle is None or handle.interrupted:
            handle = self._handles[os.getpid()] = _native.Handle(self.path, self._stages, self._threads or 0)
        return handle

    def _relatives(self, direction: str, relation: str | Iterable[str], **question: object) -> Results[Relative]:
        question.update(
            direction=direction, relations=relation.split(",") if isinstance(relation, str) else [*relation]
        )
        return Results(map(Relative, json.loads(self._handle().relatives(question))))

    def _language(self, lang: str | Iterable[object] | None) -> str | Iterable[object]:
        if lang is not None:
            return lang
        if len(self.languages) != 1:
            raise InputError(f"the text's language is not known; give `lang`, one of {', '.join(self.languages)}")
        return self.languages[0]

    def _answers(
        self, rows: Iterable[Text], source: object, detect: bool, options: Mapping[str, object]
    ) -> Iterator[Mentions]:
        settings = json.dumps({name: value for name, value in options.items() if value is not None}, default=float)
        total = len(source) if isinstance(source, Sized) else None
        done = 0
        with closing(Listener(self._progress)) as listener:
            for batch in _texts.batches(rows):
                if total != 1:
                    listener.step("Linking", done, total, "texts", False)
                filled = [row for row in batch if row.text.strip()]
                self._check_languages(filled)
                records = map(json.loads, self._handle().read(filled, detect, settings, listener))
                for row in batch:
                    record: Json = next(records) if row.text.strip() else {"text": row.text, "links": []}
                    links = (link for link in record["links"] if link["sense"] or not detect)
                    yield Mentions(map(mention, links), record["text"], row.row)
                done += len(batch)

    def _check_languages(self, rows: Iterable[Text]) -> None:
        for row in rows:
            if row.lang not in self._checked_languages:
                if not row.lang:
                    raise InputError(f"the text in row {row.row} has no language; fill it in, as with fillna")
                if problem := self._handle().missing_language(row.lang):
                    warnings.warn(problem, stacklevel=3)
                else:
                    self._checked_languages.add(row.lang)


def open(
    path: building.Path = "kb.sqlite",
    *,
    threads: int | None = None,
    progress: bool | None = None,
    **stages: building.Path,
) -> KnowledgeBase:
    """Opens a knowledge base. The model is loaded when a text first needs it.

    Args:
        threads: How many to use for texts. The default is all cores.
        progress: Whether to show it. The default does in a terminal and a notebook.
        stages: `encoder`, `model`, `precision`, `student`, `device` or `config`, as on the command line.
    """
    return KnowledgeBase(path, threads=threads, progress=progress, **stages)


# A worker process gets a pickle with each task, and should load the model only once for each version of the file.
@functools.lru_cache(maxsize=4)
def _reopen(path: Path, _modified: int, threads: int | None, progress: bool | None, stages: str) -> KnowledgeBase:
    return KnowledgeBase(path, threads=threads, progress=progress, **json.loads(stages))
