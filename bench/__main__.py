"""Measure the default search: `python -m bench`. Run nothing else meanwhile."""

from bench import answers, faint, peers, real, scaling, startup
from bench.common import options
from sbp_graphblas.metrics.cost import processor_type
from sbp_graphblas.threads import available_threads

PARTS = {
    part.__name__.removeprefix("bench."): part
    for part in (real, peers, answers, faint, scaling, startup)
}

if __name__ == "__main__":
    parser = options(__doc__, PARTS)
    parser.add_argument("--graph-tool", metavar="PYTHON", help="a Python that has graph-tool")
    args = parser.parse_args()
    print(f"{available_threads()} × {processor_type()}")
    for part in args.only:
        PARTS[part].main(args)
