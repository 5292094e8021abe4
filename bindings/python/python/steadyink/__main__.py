"""The `steadyink` command."""

import os
import shutil
import signal
import sys

from . import _native


def main() -> int:
    """Runs the command line of this process, and returns its exit status."""
    # Python's own handler would wait for the command to end.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    is_script = not sys.argv[0].endswith(".py")
    program = os.path.abspath(sys.argv[0]) if is_script else shutil.which("steadyink")
    return _native.command_line(program or "steadyink", ["steadyink", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
