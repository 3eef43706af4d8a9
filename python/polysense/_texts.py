"""From the columns and lists that users hold to batches of texts."""

import itertools
import numbers
import re
import sys
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from polysense.errors import InputError

T = TypeVar("T")
Spans = Sequence[tuple[int, int]]

# Batches start small, so that the first answers come soon, and double up to a size that keeps all cores busy.
MIN_BATCH_TEXTS = 16
MAX_BATCH_TEXTS = 1024
MAX_BATCH_CHARACTERS = 1 << 18

SURROGATE = re.compile("[\ud800-\udfff]")


@dataclass(slots=True)
class Text:
    """One text to read. `row` is its position, or its label in a pandas Series."""

    text: str
    lang: str
    spans: Spans | None = None
    row: Hashable = None


def cell_text(cell: object) -> str:
    """A cell's text, which is empty for a missing value."""
    if isinstance(cell, str):
        # Half of an emoji cannot be encoded. Its stand-in is as long, so offsets hold.
        return SURROGATE.sub("\ufffd", cell)
    if type(cell).__module__.startswith("pyarrow") and hasattr(cell, "as_py"):
        return cell_text(cell.as_py())
    pandas = sys.modules.get("pandas")
    if cell is None or (pandas and (cell is pandas.NA or cell is pandas.NaT)):
        return ""
    if isinstance(cell, numbers.Real):
        return "" if str(cell) == "nan" else str(cell)
    raise TypeError(f"a text must be a str, None or NaN, not {type(cell).__name__}")


def rows(texts: Iterable[object], lang: str | Iterable[object], spans: Iterable[Spans] | None) -> Iterator[Text]:
    """Pairs each text with its language and spans, taking items only as they are needed."""
    if isinstance(texts, str | bytes | Mapping) or hasattr(texts, "columns"):
        raise TypeError(f'give a list or a column of texts, such as frame["text"], not a {type(texts).__name__}')
    pandas = sys.modules.get("pandas")
    labels = getattr(texts, "index") if pandas and isinstance(texts, pandas.Series) else itertools.count()  # noqa: B009
    languages = itertools.repeat(lang) if isinstance(lang, str) else _one_each(lang, "lang")
    span_lists = itertools.repeat(None) if spans is None else _one_each(spans, "spans")
    return (
        Text(cell_text(text), cell_text(language), own_spans, label)
        for text, label, language, own_spans in zip(texts, labels, languages, span_lists)
    )


def batches(texts: Iterable[Text]) -> Iterator[list[Text]]:
    """Groups texts in order."""
    batch: list[Text] = []
    characters = 0
    size = MIN_BATCH_TEXTS
    for text in texts:
        batch.append(text)
        characters += len(text.text)
        if len(batch) == size or characters >= MAX_BATCH_CHARACTERS:
            yield batch
            batch = []
            characters = 0
            size = min(2 * size, MAX_BATCH_TEXTS)
    if batch:
        yield batch


def _one_each(items: Iterable[T], name: str) -> Iterator[T]:
    yield from items
    raise InputError(f"`{name}` has fewer items than there are texts; give one for each")
