"""From bytes in any encoding, with any line ends, to UTF-8 with plain line feeds."""

import codecs
import re

from sbp_graphblas.errors import InputError

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w.-]+)""")
# Western words have an accent here and there; other scripts are all high bytes, or Shift JIS kana.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\x82\x83].[\x82\x83]")
_OTHER_FILES = (
    (0, b"\x28\xb5\x2f\xfd", "this is Zstandard data; pipe it in through zstdcat"),
    (0, b"\xd0\xcf\x11\xe0", "this is an old Excel workbook; save the table as CSV or .xlsx"),
    (0, b"\x93NUMPY", "this is a NumPy array; load it and pass the array"),
    (0, b"\x89HDF", "this is HDF5 data; load it and pass the matrix"),
    (0, b"MATLAB 5", "this is a MATLAB file; load it with scipy.io.loadmat and pass the matrix"),
    (257, b"ustar\0", "this is a tar archive; unpack it and name the graph's file"),
    (257, b"ustar  \0", "this is a tar archive; unpack it and name the graph's file"),
)


def decode(
    data: bytes, encoding: str | None = None, fallback: str | None = None
) -> tuple[bytes, list[str]]:
    """The text as UTF-8 with \\n line ends, and a note on an encoding other than UTF-8.

    `fallback` is the encoding of text that turns out to be in no form of Unicode.
    """
    for offset, magic, advice in _OTHER_FILES:
        if data.startswith(magic, offset):
            raise InputError(advice)
    encoding = encoding or _marked_encoding(data)
    notes = [] if encoding in (None, "utf-8") else [f"The text is in {encoding}."]
    if encoding is not None:
        data = _recode(data, encoding)
    elif not data.isascii():
        data, notes = _guess(data, fallback)
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError(f"line {line}: a zero byte; this is not text, or it is damaged")
    return _plain_line_ends(data.removesuffix(b"\x1a")), notes  # Ctrl-Z ends DOS files.


def shown(field: str) -> str:
    """A piece of the input, short and safe enough for a message."""
    return repr(field if len(field) <= 40 else field[:37] + "...")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte beside each digit and separator.
    even, odd = (data[start:2000:2].count(0) for start in (0, 1))
    if max(even, odd) > max(4 * min(even, odd), len(data[:2000]) // 16, 2):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess(data: bytes, fallback: str | None) -> tuple[bytes, list[str]]:
    try:
        return _recode(data, "utf-8"), []
    except InputError:
        if fallback is not None:
            return _recode(data, fallback), []
        if declared := _XML_ENCODING.match(data):
            return _recode(data, declared[1].decode()), []
        # With whole UTF-8 letters beside the bad bytes, a code page would split ids in two.
        if b"\0" in data or _is_mostly_utf8(data) or _NOT_WESTERN.search(data):
            raise
    note = "The text is not UTF-8 and was read as cp1252; encoding (--encoding) names another."
    return _recode(data, "cp1252"), [note]


def _is_mostly_utf8(data: bytes) -> bool:
    n_bad = len(data) - len(data.decode(errors="ignore").encode())
    n_ascii = len(data.decode("ascii", errors="ignore"))
    return len(data) - n_ascii - n_bad > n_bad


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        # Files that were joined end to end carry a byte-order mark each.
        return data.decode(encoding).replace("\ufeff", "").encode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line}: this is not {encoding} text; if it is text, set encoding (--encoding)"
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is not an encoding that can read this file") from None


def _plain_line_ends(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    # CR CR LF is what Windows makes of a CR LF that was written in text mode.
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
