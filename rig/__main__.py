"""`python -m rig` is the `fourbar` command."""

import sys

from rig.cli import main

if __name__ == "__main__":
    sys.exit(main())
