"""Building and looking up."""

import gzip
import pickle

import numpy
import polysense
import pytest
from conftest import DEMO


def test_results_are_the_command_lines_json(kb, command):
    senses = kb.senses("mercury", lang="EN")
    assert [sense.to_dict() for sense in senses] == command("senses", "mercury", "--lang", "en")
    assert {sense.id for sense in senses} == {"Q308", "Q925", "Q1150"}
    assert repr(senses[0]).startswith(f"Sense(id='{senses[0].id}', title='Mercury (")
    assert list(senses.to_frame()["id"]) == [sense.id for sense in senses]
    assert kb.broader("iPhone 4S", "en") == command("broader", "iPhone 4S", "--lang", "en")


def test_an_article_has_nested_results_and_survives_pickling(kb):
    article = pickle.loads(pickle.dumps(kb.article("Ртуть", lang="ru", to="de")))
    assert article.title == article.display_title == "Quecksilber"
    assert article.aliases["de"][0].text == "Quecksilber"
    assert "Quecksilber" in article.definition
    assert kb.article("https://www.wikidata.org/wiki/Q925", to="de").id == article.id
    with pytest.raises(AttributeError, match="it has id, title"):
        _ = article.name


def test_each_cause_has_its_exception(kb, tmp_path):
    with pytest.raises(LookupError) as raised:
        kb.article("Mercury", lang="en")
    assert "Mercury (planet)" in pickle.loads(pickle.dumps(raised.value)).suggestions
    assert kb.senses("mercruy", "en") == []
    assert kb.suggestions("mercruy", "en") == ["Mercury"]
    with pytest.raises(polysense.InputError, match="language sw is not in"):
        kb.senses("mercury", "sw")
    with pytest.raises(FileNotFoundError, match=r"absent\.sqlite"):
        polysense.open(tmp_path / "absent.sqlite")
    with pytest.raises(ValueError, match="--max-sense"):
        polysense.build(tmp_path / "kb.sqlite", dumps=DEMO, max_sense=3)
    whole = kb.path.read_bytes()
    (tmp_path / "damaged.sqlite").write_bytes(whole[:100] + bytes(len(whole) - 100))
    with pytest.raises(polysense.DamagedError):
        polysense.open(tmp_path / "damaged.sqlite")


def test_vectors_are_arrays(kb, kb_with_vectors):
    ids, titles, matrix = kb_with_vectors.vectors()
    assert matrix.dtype == numpy.float32
    assert titles[ids.index("Q308")] == "Mercury (planet)"
    numpy.testing.assert_allclose(numpy.linalg.norm(matrix, axis=1), 1, atol=1e-4)
    numpy.testing.assert_array_equal(matrix[ids.index("Q308")], kb_with_vectors.vector("Mercury (planet)"))
    assert kb.vector("Q308") is None


def test_an_export_follows_its_ending(kb, tmp_path):
    kb.export("inventory", tmp_path / "aliases.tsv.gz", lang="de")
    assert b"de\tQuecksilber\tQ925" in gzip.decompress((tmp_path / "aliases.tsv.gz").read_bytes())


def test_a_build_shows_progress_only_when_asked_or_watched(tmp_path, capsys):
    summary = polysense.build(tmp_path / "a.sqlite", dumps=DEMO, lang=["en"], no_model=True)
    assert summary.senses == polysense.open(tmp_path / "a.sqlite").info().senses
    assert capsys.readouterr().err == ""
    polysense.build(tmp_path / "b.sqlite", dumps=DEMO, lang="en", no_model=True, progress=True)
    assert "Senses: " in capsys.readouterr().err


def test_own_entities_are_added(tmp_path):
    (tmp_path / "mine.csv").write_text("ID;Name;Aliases\np1;Mercury Billing;MB Cloud\n")
    polysense.build(tmp_path / "kb.sqlite", dumps=DEMO, lang="en", no_model=True)
    polysense.build(tmp_path / "kb.sqlite", entities=tmp_path / "mine.csv", add=True)
    kb = polysense.open(tmp_path / "kb.sqlite")
    assert [mention.title for mention in kb.annotate("MB Cloud on Venus")] == ["Mercury Billing", "Venus"]
