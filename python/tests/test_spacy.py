"""The spaCy component. Nothing here imports it, so the entry point must register it."""

import shutil

import spacy

TEXT = "Venus is a planet, like Mars."


def linked(doc):
    return [(span.text, span.kb_id_) for span in doc.spans["polysense"]]


def test_a_saved_pipeline_works_without_the_original_file(kb, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(kb.path, "own.sqlite")
    nlp = spacy.blank("en")
    nlp.add_pipe("polysense", config={"kb": "own.sqlite"})
    expected = [(mention.surface, mention.id) for mention in kb.annotate(TEXT, "en")]
    assert ("Venus", "Q313") in expected
    assert [linked(doc) for doc in nlp.pipe([TEXT, "", TEXT], n_process=2)] == [expected, [], expected]
    nlp.to_disk("saved")
    (tmp_path / "own.sqlite").unlink()
    assert linked(spacy.load(tmp_path / "saved")(TEXT)) == expected


def test_an_earlier_components_entities_are_linked(kb):
    nlp = spacy.blank("en")
    nlp.add_pipe("entity_ruler").add_patterns([{"label": "LOC", "pattern": name} for name in ("Venus", "Qqqq")])
    nlp.add_pipe("polysense", config={"kb": str(kb.path), "source": "ents"})
    doc = nlp(f"Qqqq said: {TEXT}")
    assert [(entity.label_, entity.kb_id_) for entity in doc.ents] == [("LOC", ""), ("LOC", "Q313")]
    assert linked(doc) == [("Venus", "Q313")]
    assert doc.spans["polysense"].attrs["titles"] == ["Venus"]
