"""`python -m flintloc`."""

import sys

from flintloc.cli import main

if __name__ == "__main__":
    sys.exit(main())
