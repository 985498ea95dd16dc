"""`python -m sbp_graphblas` is the `sbp` command."""

import sys

from sbp_graphblas.cli import main

if __name__ == "__main__":
    sys.exit(main())
