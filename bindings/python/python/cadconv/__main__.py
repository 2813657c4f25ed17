"""The `cadconv` command."""

import os
import signal
import sys

from . import _native

# Only the folder of this package is added to a bare interpreter's path, so a batch's workers start quickly
# and import nothing from the folder that they run in.
WORKER = "import sys; sys.path.append(sys.argv.pop(1)); from cadconv.__main__ import main; main()"


def main() -> None:
    """Runs the command on the process's arguments, and exits with its status."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    home = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    sys.exit(_native.run_command(sys.argv[1:], [sys.executable, "-I", "-S", "-c", WORKER, home]))


if __name__ == "__main__":
    main()
