"""The spaCy component: `nlp.add_pipe("polysense", config={"kb": "kb.sqlite"})`. An entry point registers it."""

import os
import shutil
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path

from spacy.language import Language
from spacy.tokens import Doc, Span, SpanGroup

from polysense.knowledge_base import KnowledgeBase
from polysense.listings import Mentions

SAVED_KB = "kb.sqlite"


class Linker:
    """Puts linked spans into `doc.spans[spans_key]`, each with its `kb_id_`.

    The group's `attrs` hold their `titles` and `scores`. Without a `source`, the mentions are found in the text, and
    labelled with their titles. With `source="ents"` or the key of a span group, those spans are linked and keep their
    labels. `lang` defaults to the pipeline's.
    """

    def __init__(self, kb: str, lang: str, source: str | None, spans_key: str, min_confidence: float) -> None:
        self.path = Path(kb).absolute()
        self.lang = lang
        self.source = source
        self.spans_key = spans_key
        self.min_confidence = min_confidence

    @cached_property
    def kb(self) -> KnowledgeBase:
        """Opened on first use, since `spacy.load` makes the component before it tells it where its file now is."""
        return KnowledgeBase(self.path, progress=False)

    def __call__(self, doc: Doc) -> Doc:
        return next(self.pipe([doc]))

    def pipe(self, docs: Iterable[Doc], *, batch_size: int = 256) -> Iterator[Doc]:
        """Links a stream of documents, a batch at a time."""
        remaining = iter(docs)
        while batch := list(islice(remaining, batch_size)):
            texts = [doc.text for doc in batch]
            if self.source is None:
                answers = self.kb.annotate_many(texts, self.lang)
            else:
                spans = [[(span.start_char, span.end_char) for span in self._given(doc)] for doc in batch]
                answers = self.kb.resolve_many(texts, self.lang, spans)
            for doc, mentions in zip(batch, answers, strict=True):
                self._set_spans(doc, mentions)
                yield doc

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        """Puts the knowledge base into the pipeline's folder: as a hard link, which takes no space, or else a copy."""
        saved = Path(path, SAVED_KB)
        if saved.exists() and saved.samefile(self.path):
            return
        saved.parent.mkdir(parents=True, exist_ok=True)
        unfinished = saved.with_suffix(".unfinished")
        unfinished.unlink(missing_ok=True)
        try:
            os.link(self.kb.path.resolve(), unfinished)
        except OSError:
            shutil.copyfile(self.kb.path, unfinished)
        unfinished.replace(saved)

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> "Linker":
        """Uses the knowledge base in the pipeline's folder."""
        self.path = Path(path, SAVED_KB).absolute()
        vars(self).pop("kb", None)
        return self

    def _given(self, doc: Doc) -> list[Span]:
        if self.source != "ents" and self.source not in doc.spans:
            raise KeyError(f'the document has no spans "{self.source}"; add the component that finds them first')
        return [span for span in (doc.ents if self.source == "ents" else doc.spans[self.source]) if span.text]

    def _set_spans(self, doc: Doc, mentions: Mentions) -> None:
        labels = (
            [mention.title for mention in mentions] if self.source is None else [s.label_ for s in self._given(doc)]
        )
        group = SpanGroup(doc, name=self.spans_key, attrs={"titles": [], "scores": []})
        for mention, label in zip(mentions, labels):
            if mention.id is None or mention.confidence < self.min_confidence:
                continue
            span = doc.char_span(mention.start, mention.end, label or "", mention.id, alignment_mode="expand")
            if span is None:
                continue
            group.append(span)
            group.attrs["titles"].append(mention.title)
            group.attrs["scores"].append(mention.confidence)
            if self.source == "ents":
                for token in span:
                    token.ent_kb_id_ = mention.id
        doc.spans[self.spans_key] = group


@Language.factory(
    "polysense",
    default_config={"kb": "kb.sqlite", "lang": None, "source": None, "spans_key": "polysense", "min_confidence": 0.0},
    assigns=["doc.spans", "token.ent_kb_id"],
)
def make_linker(
    nlp: Language, name: str, kb: str, lang: str | None, source: str | None, spans_key: str, min_confidence: float
) -> Linker:
    """Makes the component from its config; see `Linker`."""
    return Linker(kb, lang or nlp.lang or "", source, spans_key, min_confidence)
