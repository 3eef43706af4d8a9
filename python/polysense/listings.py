"""Lists of results, and their forms as a data frame and in a notebook."""

from collections.abc import Hashable, Iterable
from html import escape
from typing import TYPE_CHECKING, Any, TypeVar

from polysense.results import Mention, Result

if TYPE_CHECKING:
    import pandas

R = TypeVar("R", bound=Result)

MENTION_COLUMNS = ["start", "end", "surface", "id", "title", "confidence"]

# Translucent, so that it suits light and dark themes.
MARK_STYLE = "background:rgba(90,110,240,.2);color:inherit;border-radius:.25em;padding:.1em .2em"


class Results(list[R]):
    """A list of results."""

    def to_frame(self) -> "pandas.DataFrame":
        """A pandas DataFrame with a row for each result."""
        return to_frame(self)


class Mentions(Results[Mention]):
    """The mentions in one `text`, in order. `row` is the text's position among many, or its label in a Series."""

    def __init__(self, mentions: Iterable[Mention] = (), text: str = "", row: Hashable = None) -> None:
        super().__init__(mentions)
        self.text = text
        self.row = row

    def to_html(self) -> str:
        """The text with its mentions highlighted. All of it is escaped."""
        parts = []
        done = 0
        for mention in sorted(self, key=lambda mention: mention.start):
            if mention.start < done:
                continue
            hint = escape(f"{mention.display_title or 'No sense fits'} ({mention.confidence:.2f})")
            label = f' <small style="opacity:.7">{escape(mention.id)}</small>' if mention.id else ""
            parts.append(escape(self.text[done : mention.start]))
            parts.append(f'<mark style="{MARK_STYLE}" title="{hint}">{escape(mention.surface)}{label}</mark>')
            done = mention.end
        parts.append(escape(self.text[done:]))
        # The classes keep a notebook from setting what stands between dollar signs as a formula.
        attributes = 'dir="auto" class="tex2jax_ignore mathjax_ignore" style="white-space:pre-wrap;line-height:2"'
        return f"<div {attributes}>{''.join(parts)}</div>"

    def _repr_html_(self) -> str:
        return self.to_html()


def to_frame(results: Iterable[Result] | Iterable[Mentions]) -> "pandas.DataFrame":
    """Makes a pandas DataFrame of any call's results.

    Those of `annotate_many` give a row for each mention, whose `row` column holds its text's position or label.
    """
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas; install it with `pip install pandas`") from error

    if isinstance(results, Mentions):
        return pandas.DataFrame(map(_mention_cells, results), columns=MENTION_COLUMNS)
    if isinstance(results, Results | Result):
        return pandas.DataFrame([results.to_dict()] if isinstance(results, Result) else [dict(one) for one in results])
    rows: list[dict[str, Any]] = []
    for result in results:
        if isinstance(result, Mentions):
            rows.extend({"row": result.row, **_mention_cells(mention)} for mention in result)
        else:
            rows.append(result.to_dict())
    return pandas.DataFrame(rows, columns=None if rows else ["row", *MENTION_COLUMNS])


def _mention_cells(mention: Mention) -> dict[str, Any]:
    return {name: mention[name] for name in MENTION_COLUMNS}
