"""Which of a table's first rows are titles, and which one names the columns."""

from collections import Counter
from itertools import pairwise

from sbp_graphblas.io.numbers import is_number
from sbp_graphblas.io.tables import names
from sbp_graphblas.io.tables.evidence import is_date
from sbp_graphblas.io.tables.rows import Row

# More rows than this above a table are not a title, and need skip_rows.
MAX_TITLE_ROWS = 20
# Above a header, so many rows that could be edges are taken for a title.
MAX_DOUBTFUL_ROWS = 2
# Above so many rows of numbers alone, two names are not taken for an edge unasked.
_MANY_ROWS = 10
SKIP_ADVICE = "if it is not part of the table, set skip_rows (--skip-rows)"


def common_width(rows: list[Row]) -> int:
    """The commonest number of fields, other than one; in a tie, that of the later rows."""
    widths = Counter(len(row.fields) for row in reversed(rows) if len(row.fields) > 1)
    return widths.most_common(1)[0][0] if widths else 1


class TableTop:
    """The first rows of a table, judged against the look of those further down."""

    def __init__(self, rows: list[Row], roles: tuple[names.Names, ...]) -> None:
        self.rows, self.roles = rows, roles
        self.width = common_width(rows)
        self.numeric = _numeric_columns(rows[(len(rows) + 1) // 2 :] or rows, self.width)

    def split(self, header: bool | None) -> tuple[int, bool]:
        """The number of title rows, and whether a header follows them."""
        named = None if header is False else self._named_header()
        if named is not None:
            return named, True
        n_titles = 0
        while n_titles < min(len(self.rows) - 1, MAX_TITLE_ROWS) and self._is_title(n_titles):
            n_titles += 1
        row = self.rows[n_titles]
        if len(row.fields) < self.width and all(map(is_number, row.fields)):
            short = f"has fewer fields than the {self.width} of the rows below"
            raise row.fault(f"{row.shown} {short}; {SKIP_ADVICE}")
        if header is None:
            header = self._is_unknown_header(n_titles)
            if not header:
                self._check_not_a_title(n_titles)
        return n_titles, header

    def has_known_names(self, fields: list[str]) -> bool:
        words = {names.plain(field) for field in fields}
        return sum(not words.isdisjoint(role) for role in self.roles) >= 2

    def _named_header(self) -> int | None:
        for place, row in enumerate(self.rows[: MAX_TITLE_ROWS + 1]):
            if self.numeric and self._is_like_data(place):
                break
            if self._names_the_columns(place):
                return place
            # Among names, only those that come again tell an edge from a title.
            if self._is_like_data(place) and (place >= MAX_DOUBTFUL_ROWS or self._recurs(place)):
                break
            if all(map(is_number, row.fields)):
                break
        return None

    def _names_the_columns(self, place: int) -> bool:
        fields = self.rows[place].fields
        if not self.has_known_names(fields) or (place > 0 and self._recurs(place)):
            return False
        # A title can hold such words too, as in "Calls from May to June".
        below = [row.fields for row in self.rows[place + 1 : place + 2] if row.fields != fields]
        is_above_header = any(self.has_known_names(row) for row in below)
        is_sentence = len(fields) > self.width and self._is_set_apart(place)
        return not (is_sentence or (is_above_header and not self._is_like_data(place + 1)))

    def _is_like_data(self, place: int) -> bool:
        fields = self.rows[place].fields
        if all(map(is_number, fields)):
            return True
        fits = len(fields) == self.width and all(is_number(fields[k]) for k in self.numeric)
        return fits and not self._is_set_apart(place)

    def _is_title(self, place: int) -> bool:
        words = [field for field in self.rows[place].fields if field]
        if all(map(is_number, " ".join(words).split())) or self._recurs(place):
            return False
        if len(words) == 1:
            return self.width > 1
        if is_number(words[0]):
            return False
        if len(self.rows[place].fields) == self.width:
            # A header may stand apart from its rows too, but then it is no loss to skip it.
            return 0 in self.numeric and self._is_set_apart(place) and not is_number(words[1])
        return 0 in self.numeric or self._is_set_apart(place)

    def _is_unknown_header(self, place: int) -> bool:
        fields, below = self.rows[place].fields, self.rows[place + 1 :]
        if not below or len(fields) != self.width:
            return False
        if len(fields) > 2 and fields == ["", *map(str, range(len(fields) - 1))]:
            return True  # as pandas writes columns without names, beside its row numbers
        if any(is_number(field) or is_date(field) for field in fields) or self._recurs(place):
            return False
        stems = [stem for pair in pairwise(fields) if (stem := names.pair_stem(*pair))]
        ids = [names.plain(field) for row in below for field in row.fields]
        is_pair = any(not any(node.startswith(stem) for node in ids) for stem in stems)
        columns = zip(*(row.fields for row in below), strict=False)
        has_dates = any(all(map(is_date, column)) for column in columns)
        # Words stand out above ids such as n12 too.
        is_coded = len(below) >= _MANY_ROWS and not any(map(_has_digit, fields))
        is_coded = is_coded and all(_has_digit(row.fields[0]) for row in below)
        return is_pair or has_dates or is_coded or bool(_numeric_columns(below, self.width))

    def _is_set_apart(self, place: int) -> bool:
        """Whether an empty line follows this row, in a table that is not double-spaced."""
        lines = [row.line for row in self.rows[place : place + 2]]
        is_tight = any(b.line - a.line == 1 for a, b in pairwise(self.rows[place + 1 :]))
        return len(lines) == 2 and lines[1] - lines[0] > 1 and is_tight

    def _recurs(self, place: int) -> bool:
        """Whether a word of this row comes again below, as node ids do and names do not."""
        fields = self.rows[place].fields
        words = {field for field in fields if field and not is_number(field)}
        below = [row.fields for row in self.rows[place + 1 :] if row.fields != fields]
        return any(not words.isdisjoint(row) for row in below if not self.has_known_names(row))

    def _check_not_a_title(self, place: int) -> None:
        """Among spaces, "Network export 2024" has the very shape of a weighted edge."""
        row, below = self.rows[place], self.rows[place + 1 :]
        numeric = _numeric_columns(below, self.width) if len(below) >= _MANY_ROWS else set()
        if {0, 1} <= numeric and not any(map(is_number, row.fields[:2])):
            advice = f"{SKIP_ADVICE}, and if it is, pass header=False (--no-header)"
            raise row.fault(f"{row.shown} stands above rows of numbers; {advice}")


def _has_digit(field: str) -> bool:
    return any(map(str.isdigit, field))


def _numeric_columns(rows: list[Row], width: int) -> set[int]:
    full = [row.fields for row in rows if len(row.fields) == width]
    return {k for k in range(width) if full and all(is_number(fields[k]) for fields in full)}
