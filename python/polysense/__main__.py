"""The `polysense` command."""

import shutil
import signal
import sys
import sysconfig
from pathlib import Path

from polysense import _native


def main() -> int:
    """Runs the command line, and returns its exit status."""
    # Python's own handler would wait for the interpreter to run again, which is only when the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    started_as = Path(sys.argv[0])
    script = Path(sysconfig.get_path("scripts"), "polysense") if started_as.suffix == ".py" else started_as
    name = "polysense" if shutil.which("polysense") == str(script) else str(script)
    return _native.main(name, script.absolute(), sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
