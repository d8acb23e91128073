"""The `khow` command, also as `python -m khow`."""

import signal
import sys

from . import _native


def main() -> int:
    # Python's handler would wait for the command to return, which `khow serve` never does.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["khow", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
