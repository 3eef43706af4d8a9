"""Building a knowledge base, and running the other commands that write files."""

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import closing

from polysense import _native
from polysense._progress import Listener
from polysense.results import Summary

Path = str | os.PathLike[str]


def build(
    out: Path,
    *,
    dumps: Path | Iterable[Path] = (),
    lang: str | Iterable[str] = (),
    wikidata: Path | Iterable[Path] = (),
    sentences: Path | Iterable[Path] = (),
    entities: Path | Iterable[Path] = (),
    add: bool = False,
    max_senses: int | None = None,
    no_model: bool = False,
    encoder: Path | None = None,
    model: Path | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **flags: object,
) -> Summary:
    """Builds the knowledge base `out`, as `polysense build` does. If it is stopped, the same call carries on.

    Args:
        dumps: Wikipedia's XML dumps, or folders of them.
        lang: Editions to download or, with local files, to select.
        wikidata: Wikidata's JSON dump, or `wb_items_per_site` or `page_props` tables. They join the languages.
        sentences: Files of sentence records.
        entities: Tables of your own entities, with `id` and `name`.
        add: Build from the sources and settings that `out` records, and the new ones.
        max_senses: Give vectors only to this many of the most linked senses.
        no_model: Build the inventory alone, with no model and no vectors.
        encoder: The sentence encoder, by hub name or folder.
        model: The prompted model, by hub name or folder.
        threads: How many to use. The default is all cores.
        progress: Whether to show it. The default does in a terminal and a notebook.
        flags: Any other flag of the command, such as `min_mentions=3` or `memory="8GB"`.
    """
    inputs = {"dump": dumps, "lang": lang, "wikidata": wikidata, "sentences": sentences, "entities": entities}
    settings = {"add": add, "max_senses": max_senses, "no_model": no_model, "encoder": encoder, "model": model}
    return Summary(json.loads(run(["build"], {"out": out, **inputs, **settings, **flags}, threads, progress)))


def run(command: list[str], flags: Mapping[str, object], threads: int | None, progress: bool | None) -> str:
    """Runs a command in this process, and returns its JSON lines."""
    arguments = [argument for name, value in flags.items() for argument in _arguments(name, value)]
    with closing(Listener(progress)) as listener:
        return _native.run([*command, *arguments], threads or 0, listener)


def _arguments(name: str, value: object) -> list[str]:
    flag = f"--{name.replace('_', '-')}"
    if value is None or isinstance(value, bool):
        return [flag] if value else []
    if isinstance(value, str | bytes | os.PathLike):
        return [f"{flag}={os.fsdecode(value)}"]
    if isinstance(value, Iterable):
        if hasattr(value, "columns"):
            raise TypeError(f"`{name}` takes paths; save the frame first, with to_csv or to_parquet")
        return [argument for item in value for argument in _arguments(name, item)]
    return [f"{flag}={value}"]
