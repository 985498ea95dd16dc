"""What a whole process costs: the first one, which compiles, and the later ones."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import sbp_graphblas as sbp
from bench.common import print_table, timed

N_RUNS = 9


def main(args):
    with tempfile.TemporaryDirectory() as folder:
        stem, cache = Path(folder, "graph"), Path(folder, "cache")
        sbp.generate.dcsbm(5000, preset="high-high", seed=1).write(stem)
        # Bytecode is cached, as after a pip install.
        environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": ""}

        def seconds(*arguments):
            options = {"env": environment, "check": True, "capture_output": True}
            return timed(subprocess.run, [sys.executable, *arguments], **options)[1]

        commands = {
            '`python -c "from graphblas import Matrix"`': ("-c", "from graphblas import Matrix"),
            "`sbp --help`": ("-m", "sbp_graphblas", "--help"),
            "`sbp partition`, 5,000 nodes": ("-m", "sbp_graphblas", "partition", stem),
        }

        def first(name):
            shutil.rmtree(cache, ignore_errors=True)
            return seconds("-m", "sbp_graphblas", name)

        firsts = {f"`sbp {name}`, from an empty cache": first(name) for name in ("demo", "compile")}
        runs = [[seconds(*command) for command in commands.values()] for _ in range(N_RUNS)]
    taken = dict(zip(commands, map(median, zip(*runs, strict=True)), strict=True))
    taken |= firsts
    base = next(iter(taken.values()))
    rows = [(name, f"{value:.2f}", f"{value / base:.2f}") for name, value in taken.items()]
    print_table("Start-up", ("process", "seconds", "× the import"), rows)
