"""Node ids as text that neither a parser nor a spreadsheet takes for something else."""

import re

# Spreadsheets run what starts with = + - or @. Plain numbers and @handles do nothing.
_FORMULA = re.compile(r"(?![+-][0-9.]+\Z|@\w+\Z)\s*[=+\-@]")
# Separators, quotes, comment marks, padding, and what would pass for several numbers.
_NEEDS_QUOTES = re.compile(r'[\t\n\r"]|\A[\s#%]|\s\Z|\A[0-9.eE+-]+ [0-9.eE+ -]+\Z|\A\Z')
_SEPARATORS = re.compile("[,;|]")


def escape(text: str, separator: str = "\t") -> str:
    """The field for an id: a formula gets the spreadsheets' apostrophe, and quotes are CSV's."""
    if _FORMULA.match(text.lstrip("'")):
        text = "'" + text
    if _NEEDS_QUOTES.search(text) or (separator != "\t" and _SEPARATORS.search(text)):
        text = '"' + text.replace('"', '""') + '"'
    return text


def unescape(text: str) -> str:
    """Take off the apostrophe that `escape` puts before a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text.lstrip("'")) else text
