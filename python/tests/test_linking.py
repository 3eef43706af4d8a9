"""Annotating and resolving."""

import itertools

import pandas
import polysense
import pytest

TEXT = "😀 Venus is a planet, like Mars."


def test_mentions_are_the_command_lines_linked_ones(kb, command):
    mentions = kb.annotate(TEXT, lang="en")
    links = [link for link in command("annotate", "--lang", "en", TEXT)[0]["links"] if link["sense"]]
    assert [(m.start, m.id, m.confidence) for m in mentions] == [
        (link["start"], link["sense"]["id"], link["confidence"]) for link in links
    ]
    assert TEXT[mentions[0].start : mentions[0].end] == mentions[0].surface == mentions[0].title == "Venus"
    assert kb.annotate("\ud83d Venus is a planet", "en")[0].start == 2
    lowest = min(mention.confidence for mention in mentions)
    assert len(kb.annotate(TEXT, "en", min_confidence=lowest + 0.001)) < len(mentions)


def test_a_column_gives_one_list_for_each_row(kb):
    frame = pandas.DataFrame(
        {
            "text": [TEXT, None, float("nan"), pandas.NA, "", "Quecksilber"],
            "lang": ["en", None, "en", "en", "en", "de"],
        },
        index=list("abcdef"),
    )
    answers = list(kb.annotate_many(frame["text"], lang=frame["lang"]))
    assert answers[0] == kb.annotate(TEXT, "en")
    assert answers[1:5] == [[], [], [], []]
    table = polysense.to_frame(answers)
    assert list(table.columns) == ["row", "start", "end", "surface", "id", "title", "confidence"]
    assert list(table.iloc[-1][["row", "id"]]) == ["f", "Q925"]
    assert list(polysense.to_frame(kb.annotate_many([None], "en")).columns) == list(table.columns)


def test_an_endless_input_is_read_lazily(kb):
    counter = itertools.count()
    assert next(kb.annotate_many((TEXT for _ in counter), "en"))
    assert next(counter) < 100


def test_mistakes_are_named(kb):
    for texts in (TEXT, pandas.DataFrame({"text": [TEXT]})):
        with pytest.raises(TypeError, match="column of texts"):
            kb.annotate_many(texts, "en")
    for options, message in [({"treshold": 1}, "treshold"), ({"method": "best"}, "method: unknown variant")]:
        with pytest.raises(polysense.InputError, match=message):
            kb.annotate(TEXT, "en", **options)
    with pytest.raises(polysense.InputError, match="give `lang`"):
        kb.annotate(TEXT)
    with pytest.raises(polysense.InputError, match="fewer items"):
        list(kb.annotate_many([TEXT, TEXT], ["en"]))
    with pytest.raises(polysense.InputError, match="no span"):
        kb.resolve(TEXT, "en", [(2, 99)])
    with pytest.warns(UserWarning, match="language sw"):
        kb.annotate(TEXT, "sw")


def test_marks_and_spans_resolve_alike(kb_with_vectors):
    marked = kb_with_vectors.resolve("😀 [[Venus]] is a planet, like Mars.", explain=True)
    assert marked == kb_with_vectors.resolve(TEXT, spans=[(2, 7)], explain=True)
    assert marked.text == TEXT
    assert "Venus" in marked[0].candidates[0].definition
    assert kb_with_vectors.resolve("[[qqqq]]")[0].id is None


def test_html_holds_users_text_as_text(kb):
    html = kb.annotate('<img src="x"> Venus & <script>', "en")._repr_html_()
    assert "<img" not in html
    assert "&amp; &lt;script&gt;" in html
    assert html.count("<mark") == 1


def test_mentions_have_kinds_and_can_be_kept_to_one(kb):
    (gold,) = kb.annotate("Venus holds no gold.", "en", kind="Chemical element")
    assert [kind.title for kind in gold.kinds] == ["Metal", "Chemical element"]
    assert [(edge.title, edge.relation) for edge in kb.broader("Java", "en", relation="part")] == [
        ("Indonesia", "part")
    ]
    assert kb.article("Metal", "en").narrower[0].relation == "kind"
    with pytest.raises(polysense.NotFoundError):
        kb.annotate(TEXT, "en", kind="Planett")
