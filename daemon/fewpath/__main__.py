"""`python -m fewpath`."""

import sys

from fewpath.cli import main

if __name__ == "__main__":
    sys.exit(main())
