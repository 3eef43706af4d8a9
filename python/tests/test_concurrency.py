"""Threads, processes and Ctrl-C."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import polysense
import pytest
from conftest import DEMO

TEXTS = [f"{name} is a planet." for name in ("Venus", "Mars", "Mercury")] * 4


def test_threads_share_a_knowledge_base(kb):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(partial(kb.annotate, lang="en"), TEXTS)) == list(kb.annotate_many(TEXTS, "en"))


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_worker_processes_get_a_pickle(kb, method):
    expected = list(kb.annotate_many(TEXTS, "en"))
    with multiprocessing.get_context(method).Pool(2) as pool:
        answers = pool.map_async(partial(kb.annotate, lang="en"), TEXTS).get(timeout=120)
    assert answers == expected
    assert answers[0].text == TEXTS[0]


def test_a_forked_child_uses_what_it_inherits_and_leaves_the_parents_plugin_alone(kb_with_vectors):
    context = multiprocessing.get_context("fork")
    answers = context.Queue()
    expected = kb_with_vectors.annotate("Mercury is a metal.")
    child = context.Process(target=lambda: answers.put(kb_with_vectors.annotate("Mercury is a metal.")), daemon=True)
    child.start()
    assert answers.get(timeout=120) == expected
    child.join()
    assert kb_with_vectors.annotate("Mercury is a metal.") == expected


def interrupt_after(seconds):
    """The timer's thread runs only if the call has released the GIL."""
    threading.Timer(seconds, os.kill, [os.getpid(), signal.SIGINT]).start()


def test_ctrl_c_stops_a_long_text_and_the_next_call_works(kb):
    started = time.monotonic()
    interrupt_after(0.2)
    with pytest.raises(KeyboardInterrupt):
        list(kb.annotate_many(["Venus is a planet. " * 10_000] * 1000, "en"))
    assert time.monotonic() - started < 5
    assert kb.annotate("Venus is a planet.", "en")[0].title == "Venus"


def test_ctrl_c_stops_a_build_which_then_carries_on(tmp_path, config, monkeypatch):
    def interrupt(*_):
        signal.raise_signal(signal.SIGINT)

    with monkeypatch.context() as patch:
        patch.setattr("polysense._progress.Listener.step", interrupt)
        with pytest.raises(KeyboardInterrupt):
            polysense.build(tmp_path / "kb.sqlite", dumps=DEMO, config=config)
    assert not (tmp_path / "kb.sqlite").exists()
    assert polysense.build(tmp_path / "kb.sqlite", dumps=DEMO, config=config).described > 0
