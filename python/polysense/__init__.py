"""Multilingual sense inventories and entity linking from Wikipedia.

    import polysense

    polysense.build("kb.sqlite", dumps=["dumps/"], max_senses=1000)
    kb = polysense.open("kb.sqlite")
    kb.senses("mercury", lang="en")[0].id
    kb.annotate("A probe photographed Mercury from orbit.", lang="en")

The attributes of every result are the fields of the command line's JSON.
"""

from polysense._native import __version__
from polysense.building import build
from polysense.errors import (
    DamagedError,
    InputError,
    MissingFileError,
    ModelError,
    NetworkError,
    NotFoundError,
    PolysenseError,
    StageError,
    StorageError,
)
from polysense.knowledge_base import KnowledgeBase, Vectors, open
from polysense.listings import Mentions, Results, to_frame
from polysense.results import Article, Candidate, Completion, Info, Mention, Related, Relative, Sense, SenseRef, Summary

__all__ = [
    "Article",
    "Candidate",
    "Completion",
    "DamagedError",
    "Info",
    "InputError",
    "KnowledgeBase",
    "Mention",
    "Mentions",
    "MissingFileError",
    "ModelError",
    "NetworkError",
    "NotFoundError",
    "PolysenseError",
    "Related",
    "Relative",
    "Results",
    "Sense",
    "SenseRef",
    "StageError",
    "StorageError",
    "Summary",
    "Vectors",
    "__version__",
    "build",
    "open",
    "to_frame",
]
