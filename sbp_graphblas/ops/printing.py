"""Matrices that print under pandas 3, where python-graphblas's own preview raises an error.

Only a subclass can print otherwise, and python-graphblas takes none for a Matrix: it compares types
exactly. So most of this file lets one pass, with nothing changed in python-graphblas.
"""

from functools import cache
from html import escape
from importlib import metadata
from typing import Any

from graphblas import Matrix
from graphblas.core.expr import AmbiguousAssignOrExtract

from sbp_graphblas.arrays import Pickled

# The rows and columns of a preview.
SHOWN = 20


def printable(matrix: Matrix) -> Matrix:
    """The same matrix, which is left as it is unless pandas 3 is installed."""
    if type(matrix) is Matrix and _has_pandas_3():
        matrix.__class__ = PrintableMatrix
    return matrix


@cache
def _has_pandas_3() -> bool:
    try:
        return int(metadata.version("pandas").split(".")[0]) >= 3
    except (metadata.PackageNotFoundError, ValueError):
        return False


class _EqualToMatrix(type):
    """An operand's type is looked up in tuples and dictionaries."""

    def __eq__(cls, other: object) -> bool:
        return other is cls or other is Matrix

    def __hash__(cls) -> int:
        return hash(Matrix)


class _Extraction(AmbiguousAssignOrExtract):
    """What `C << M` takes M for, as if it were M[:, :]. An equal type is not enough there."""

    def __repr__(self) -> str:  # IPython looks for it here.
        return repr(self)


class PrintableMatrix(Matrix, metaclass=_EqualToMatrix):
    """A `graphblas.Matrix` with a preview of its own."""

    __slots__ = ()

    def __repr__(self, mask: Any = None, expr: Any = None) -> str:
        return f"{self._heading()}\n{self._corner().to_string()}" if self.nvals else self._heading()

    def _repr_html_(self, mask: Any = None, collapse: bool = False, expr: Any = None) -> str:
        table = self._corner().to_html() if self.nvals else ""
        return f"<div><tt>{escape(self._heading())}</tt>{table}</div>"

    def _heading(self) -> str:
        cut = f"; the first {SHOWN} rows and columns" if max(self.shape) > SHOWN else ""
        return f"gb.Matrix {self.nrows:,}×{self.ncols:,} {self.dtype}, nvals {self.nvals:,}{cut}"

    def _corner(self) -> Any:
        import pandas

        corner = self[:SHOWN, :SHOWN].new()
        cells = [[""] * corner.ncols for _ in range(corner.nrows)]
        for row, column, value in zip(*corner.to_coo(), strict=True):
            cells[row][column] = f"{value:.10g}"
        return pandas.DataFrame(cells)

    def __reduce__(self) -> tuple[Any, ...]:
        return printable, (Pickled(self._plain()),)

    def _plain(self) -> Matrix:
        """A view of the exact type, on the same entries."""
        return Matrix._from_obj(self.gb_obj, self.dtype, *self.shape, parent=self, name=self.name)

    # As a mask, as the output, and on the right of `<<`:

    @property
    def S(self) -> Any:
        return self._plain().S

    @property
    def V(self) -> Any:
        return self._plain().V

    def _update(self, *arguments: Any, **options: Any) -> Any:
        return self._plain()._update(*arguments, **options)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return _Extraction

    def __dir__(self) -> list[str]:  # It would go by `__class__`.
        return dir(Matrix)

    def _extract_delayed(self) -> Any:
        return self._plain()[:, :]._extract_delayed()
