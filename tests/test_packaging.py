import tomllib
from pathlib import Path

from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).resolve().parents[1]


def test_only_the_pythons_with_suitesparse_wheels_are_admitted():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    admitted = SpecifierSet(project["requires-python"]).filter(f"3.{k}.1" for k in range(9, 16))
    assert list(admitted) == ["3.11.1", "3.12.1", "3.13.1"]
