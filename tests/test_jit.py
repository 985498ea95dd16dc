"""The cache of compiled kernels."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sbp_graphblas import jit

KERNEL = """
from jit import kernel
from parts import part

@kernel
def answer():
    return part()

print(answer(), sum(answer.stats.cache_hits.values()))
"""
HELPER = "from jit import helper\n\n@helper\ndef part():\n    return {}\n"


def test_a_kernel_is_compiled_again_when_a_helper_in_another_file_changes(tmp_path):
    def run(value):
        (tmp_path / "parts.py").write_text(HELPER.format(value))
        command = [sys.executable, "-B", tmp_path / "main.py"]
        return subprocess.run(command, capture_output=True, check=True, text=True).stdout.split()

    shutil.copy(jit.__file__, tmp_path)
    (tmp_path / "main.py").write_text(KERNEL)
    assert [run(1), run(1), run(22)] == [["1", "0"], ["1", "1"], ["22", "0"]]


def test_the_key_covers_every_file_that_defines_inlined_code():
    for path in Path(jit.__file__).parent.rglob("*.py"):
        text = path.read_bytes()
        if any(sign in text for sign in (b"@helper", b"intrinsic(", b'summed("')):
            assert jit.INLINED.search(text), path


def test_each_signature_has_an_index_of_its_own(tmp_path):
    """So processes that compile different ones at once cannot take each other's files."""
    shutil.copy(jit.__file__, tmp_path)
    program = "from jit import kernel\n@kernel\ndef twice(x): return 2 * x\ntwice(1), twice(0.5)"
    (tmp_path / "main.py").write_text(program)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-B", tmp_path / "main.py"], check=True, env=environment)
    assert len(list(tmp_path.rglob("*.nbi"))) == len(list(tmp_path.rglob("*.nbc"))) == 2


def test_of_two_processes_that_start_together_only_one_compiles(tmp_path):
    pytest.importorskip("fcntl")
    shutil.copy(jit.__file__, tmp_path)
    (tmp_path / "parts.py").write_text(HELPER.format(7))
    (tmp_path / "main.py").write_text(KERNEL + "import gc; print(gc.isenabled())")
    command = [sys.executable, "-B", tmp_path / "main.py"]
    both = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    printed = sorted(process.communicate()[0].split() for process in both)
    assert printed == [["7", "0", "True"], ["7", "1", "True"]]
