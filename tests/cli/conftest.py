import pytest

from sbp_graphblas import cli
from sbp_graphblas.cli.console import COMPILE_NOTICE


@pytest.fixture
def run(capsys):
    """Run a command line in this process, and return its status, output and messages."""

    def run(line):
        try:
            status = cli.main(line.split())
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return status, out, err.replace(f"{COMPILE_NOTICE}\n", "")

    return run
