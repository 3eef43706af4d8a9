"""Progress bars and notes, in a terminal or a notebook."""

import logging
import sys
import warnings
from typing import Any

LOG = logging.getLogger("polysense")

# Steps that end sooner than this many seconds get no bar.
DELAY = 0.5


class Listener:
    """Shows what a long call reports. Notes also go to the `polysense` logger."""

    def __init__(self, shown: bool | None) -> None:
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._shown = is_watched if shown is None else shown
        self._bars: dict[str, Any] = {}

    def note(self, message: str) -> None:
        LOG.info("%s", message)
        if self._shown:
            _tqdm().write(message, file=sys.stderr)

    def step(self, name: str, done: int, total: int | None, unit: str, ended: bool) -> None:
        if not self._shown:
            return
        if name not in self._bars:
            style = {"unit": "B", "unit_scale": True} if unit == "bytes" else {"unit": f" {unit}"}
            self._bars[name] = _tqdm()(desc=name, total=total, leave=False, delay=DELAY, **style)
        self._bars[name].update(done - self._bars[name].n)
        if ended:
            self._bars.pop(name).close()

    def close(self) -> None:
        while self._bars:
            self._bars.popitem()[1].close()


def _tqdm() -> Any:
    # In a notebook without widgets it warns, and then draws its bars as text.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm
    return tqdm
