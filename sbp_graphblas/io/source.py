"""The bytes of a file, uncompressed, within limits that a small hostile file cannot pass."""

import io
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.paths import STANDARD_STREAM

# Room for a METIS line with millions of neighbours.
MAX_LINE_BYTES = 2**26
# Real graph files shrink 3 to 50 times, and bombs 1,000 times or more.
MAX_EXPANSION = 200
# What ends up smaller than this may expand at any rate.
FREE_EXPANSION_BYTES = 2**27
# A zip of gzips is real; deeper nesting is not.
MAX_LAYERS = 2

PARQUET_MAGIC = b"PAR1"
ZIP_MAGIC = b"PK\x03\x04"
WORKBOOK_MEMBER = "xl/workbook.xml"

_BLOCK_BYTES = 2**22
_COMPRESSIONS = {
    b"\x1f\x8b": ("gzip", "gzip"),
    **{b"BZh%d1AY&SY" % level: ("bzip2", "bz2") for level in range(1, 10)},
    b"\xfd7zXZ\x00": ("xz", "lzma"),
}
PACKED_MAGICS = (PARQUET_MAGIC, ZIP_MAGIC, *_COMPRESSIONS)
_GRAPH_SUFFIXES = (
    *(".gml", ".graphml", ".gexf", ".mtx", ".net", ".sif", ".adjlist"),
    *(".edges", ".tsv", ".csv", ".parquet", ".xlsx"),
)


class Source(NamedTuple):
    data: bytes
    suffix: str  # of the innermost name, in lower case
    layers: tuple[str, ...] = ()  # the compressions that were taken off


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before the message of any refusal in the block."""
    name = "standard input" if str(path) == STANDARD_STREAM else str(path)
    try:
        yield
    except InputError as error:
        joint = ", " if str(error).startswith("line ") else ": "
        raise InputError(f"{name}{joint}{error}") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror or error})") from None
    except MemoryError:
        raise InputError(f"{name}: too large for this machine's memory") from None


def load(path: Path) -> Source:
    """Read a file or standard input whole. Compression is known by content, not by name."""
    if str(path) == STANDARD_STREAM:
        if sys.stdin is None:
            raise InputError("it is closed")
        data = _drain(sys.stdin.buffer)
    else:
        with open(path, "rb") as file:
            data = _drain(file)
    name, layers, stored_size = PurePosixPath(path.name.lower()), [], len(data)
    while (inner := _open_layer(data, name, stored_size)) is not None:
        data, name, layer = inner
        layers.append(layer)
        if len(layers) > MAX_LAYERS:
            raise InputError(f"archives are nested deeper than the limit of {MAX_LAYERS}")
    return Source(data, name.suffix, tuple(layers))


def is_workbook(data: bytes) -> bool:
    return data.startswith(ZIP_MAGIC) and WORKBOOK_MEMBER.encode() in data


def check_expansion(size: int, stored_size: int) -> None:
    if size > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * stored_size):
        raise InputError(
            f"it expands beyond the limit of {MAX_EXPANSION} times its stored size; "
            "if you trust it, store it uncompressed"
        )


def _drain(file: IO[bytes], stored: IO[bytes] | None = None, scale: float = 1.0) -> bytes:
    """Read to the end, and stop as soon as a line, or the expansion of `stored`, is too long."""
    whole = io.BytesIO()
    line_start, is_text = 0, True
    while block := file.read(_BLOCK_BYTES):
        if whole.tell() == 0:
            is_text = not block.startswith(PACKED_MAGICS)
        line_end = block.rfind(b"\n") + 1 or block.rfind(b"\r") + 1
        if line_end:
            line_start = whole.tell() + line_end
        whole.write(block)
        if is_text and whole.tell() - line_start > MAX_LINE_BYTES:
            raise InputError(f"a line is longer than the limit of {MAX_LINE_BYTES >> 20} MiB")
        if stored is not None:
            check_expansion(whole.tell(), int(stored.tell() * scale))
    return whole.getvalue()


def _open_layer(
    data: bytes, name: PurePosixPath, stored_size: int
) -> tuple[bytes, PurePosixPath, str] | None:
    if data.startswith(ZIP_MAGIC):
        return _unzip(data, stored_size)
    for magic, (layer, module) in _COMPRESSIONS.items():
        if data.startswith(magic):
            stored = io.BytesIO(data)
            with _damage_explained(layer), import_module(module).open(stored) as file:
                inner = _drain(file, stored, scale=min(1.0, stored_size / len(data)))
            renamed = name.suffix in (".gz", ".bz2", ".xz")
            return inner, PurePosixPath(name.stem) if renamed else name, layer
    return None


def _unzip(data: bytes, stored_size: int) -> tuple[bytes, PurePosixPath, str] | None:
    """The one graph in a zip archive, or None for an .npz or a workbook."""
    import zipfile

    with _damage_explained("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_expansion(sum(member.file_size for member in archive.infolist()), stored_size)
        names = archive.namelist()
        if names and all(name.endswith(".npy") for name in names):
            return None
        if WORKBOOK_MEMBER in names:
            return None
        member = _graph_member(names)
        with archive.open(member) as file:
            return _drain(file), PurePosixPath(member.lower()), "zip"


def _graph_member(names: list[str]) -> str:
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError(
            "this is a document, or a spreadsheet that is not .xlsx; save the table as CSV"
        )
    files = [
        name
        for name in names
        if not name.endswith("/")
        and not PurePosixPath(name.lower()).name.startswith((".", "readme", "licen"))
    ]
    graphs = [name for name in files if name.lower().endswith(_GRAPH_SUFFIXES)]
    # Archives often hold a description beside the graph, under the same name.
    is_described = len(graphs) == 1 and len({PurePosixPath(name).stem for name in files}) == 1
    if len(files) != 1 and not is_described:
        listed = ", ".join(files[:5])
        raise InputError(f"the archive holds {len(files)} files ({listed}); unpack it and name one")
    return (graphs or files)[0]


@contextmanager
def _damage_explained(layer: str) -> Iterator[None]:
    import lzma
    import zipfile

    damage: tuple[Any, ...] = (OSError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
    try:
        yield
    except InputError:
        raise
    except EOFError:
        raise InputError(f"the {layer} data ends early: the file is truncated") from None
    except (*damage, RuntimeError, OverflowError) as error:  # zipfile's, for a password too
        raise InputError(f"the {layer} data is damaged or unreadable ({error})") from None
