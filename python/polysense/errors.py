"""Exceptions, by cause. Each is a `PolysenseError`, and also the built-in exception that fits, where one does."""

from collections.abc import Sequence


class PolysenseError(Exception):
    """Any failure of Polysense. Its text names the file, the place and the remedy, where there are such."""


class MissingFileError(PolysenseError, FileNotFoundError):
    """A file or folder does not exist."""


class InputError(PolysenseError, ValueError):
    """An argument, a setting or the content of an input is not what it should be."""


class NotFoundError(PolysenseError, LookupError):
    """No sense has this title or id. `suggestions` lists titles that may have been meant."""

    def __init__(self, message: str, suggestions: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.suggestions = list(suggestions)


class DamagedError(PolysenseError):
    """A knowledge base or a work file is damaged."""


class ModelError(PolysenseError):
    """A model is missing, unusable, or not the one that the knowledge base was built with."""


class NetworkError(PolysenseError, ConnectionError):
    """A server did not deliver a dump or a model."""


class StageError(PolysenseError):
    """A stage, built in or plugged in, failed or broke its contract."""


class StorageError(PolysenseError, OSError):
    """The system refused a read or a write, as when a disk is full."""
