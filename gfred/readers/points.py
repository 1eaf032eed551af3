"""A file of points: CSV with the symbols as its header, and one point in each row.

    s,t,m^2
    5,-1/3,0.25

It is read as spreadsheets, pandas, NumPy and editors save it: with commas, semicolons, tabs or spaces, with a title or
comments, and with empty rows and columns. A value is one exact number, and no expression: a spreadsheet turns 3/7 into
a date, and 3/7/2024 must not be taken for a quotient.
"""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from gfred import limits
from gfred.algebra.arithmetic import by_standard_keys
from gfred.errors import InputError, Place, quoted
from gfred.files import plain, read_text
from gfred.readers.family.aliases import with_plain_names

_LINE = re.compile(r"([^\r\n]*+)(?:\r\n?|\n|\Z)")
_SEPARATORS = "\t;|,"  # the first that the header has counts; with none, spaces part the values
_QUOTED = re.compile(r'"[^"]*+"')
_STATED_SEPARATOR = re.compile(r'"?sep=.?"?[,;\s]*+', re.IGNORECASE)  # Excel's own first line
_EMPTY = re.compile(r'[\s,;|"]*+')
_STARTS_AS_NUMBER = re.compile(r"""[\s,;|"'=(+-]*+\.?[0-9]""")
_ONLY_NUMBERS = re.compile(r"""[\s,;|"'=+\-./0-9eE]*+""")
# With the exponent of a program, of Fortran, or of Mathematica.
_DECIMAL = r"([0-9]++\.?[0-9]*+|\.[0-9]++)(?:(?:[eEdD]|\*\^)([+-]?[0-9]{1,9}+))?"
_NUMBER = re.compile(rf"([+-]?) *+{_DECIMAL}(?: *+/ *+([+-]?){_DECIMAL})?")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]++,[0-9]++(?:[eE][+-]?[0-9]++)?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[,.][0-9]{3}")
_TOO_WIDE = re.compile(r"#{3,}+")  # a spreadsheet's cell that cannot show its number
_HEADER = "Start the file with the names of the symbols, such as s,t."


class _Line(NamedTuple):
    number: int
    text: str


def exact_value(text: str, place: Place) -> Fraction:
    """Return the number that a cell holds: an integer, a decimal, or a quotient of two."""
    match = _NUMBER.fullmatch(text)
    if not match:
        remedy = "Write it as 5, -0.25, 1e-3 or 7/3. In a spreadsheet, format the column as text."
        raise InputError(f"{quoted(text)} is not a number", remedy, place)
    value = _decimal(match[1], match[2], match[3], place)
    if match[5] is None:
        return value
    divisor = _decimal(match[4], match[5], match[6], place)
    if not divisor:
        raise InputError(f"{quoted(text)} divides by zero", "Give a number.", place)
    return value / divisor


def _decimal(sign: str, digits: str, exponent: str | None, place: Place) -> Fraction:
    whole, _, decimals = digits.partition(".")
    power = int(exponent or 0)
    limits.DIGITS.check(len(whole) + len(decimals) + abs(power), place)
    integer = int(sign + whole + decimals)
    power -= len(decimals)
    return Fraction(integer * 10**power) if power >= 0 else Fraction(integer, 10**-power)


class PointsFile:
    """The points of a file. All are checked at once, and then parsed again as they are needed, to spare memory."""

    def __init__(self, text: str, source: str, aliases: Mapping[str, str]) -> None:
        self.text = text
        self.source = source
        self._header = self._find_header()
        unquoted = _QUOTED.sub("", self._header.text)
        self._separator = next((mark for mark in _SEPARATORS if mark in unquoted), None)

        self.place = Place(source, self._header.number)
        self._titles = self._cells(self._header)
        named = [(with_plain_names(title, aliases), column) for column, title in enumerate(self._titles) if title]
        self._columns = by_standard_keys(named, self.place)
        self.names = list(self._columns)
        self._has_decimal_commas = any(
            _DECIMAL_COMMA.fullmatch(cell) for line in self._rows() for cell in self._cells(line)
        )
        self.count = sum(1 for _ in self)

    @staticmethod
    def read(path: Path, aliases: Mapping[str, str]) -> PointsFile:
        """Return the points of the file at a path, or of standard input for `-`."""
        name = str(path)
        return PointsFile(read_text(Path("/dev/stdin") if name == "-" else path, limits.POINTS_BYTES), name, aliases)

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[dict[str, Fraction]]:
        for row, line in enumerate(self._rows(), 1):
            place = Place(self.source, line.number)
            cells = self._cells(line)
            self._refuse_unnamed(cells, row, place)
            point = {}
            for name, column in self._columns.items():
                if column >= len(cells) or not cells[column]:
                    raise InputError(f"row {row} has no value for {name}", "Give every symbol a value.", place)
                try:
                    point[name] = self._value(cells[column], place)
                except InputError as error:
                    raise InputError(f"in the column {name}, {error.cause}", error.remedy, place) from None
            yield point

    def _lines(self) -> Iterator[_Line]:
        """Yield the lines that hold anything, comments included."""
        for number, match in enumerate(_LINE.finditer(self.text), 1):
            if not _EMPTY.fullmatch(plain(match[1])) and not _STATED_SEPARATOR.fullmatch(match[1]):
                yield _Line(number, match[1])

    def _find_header(self) -> _Line:
        """Return the last line of names before the first of numbers. If there is none, it may be a comment."""
        words = comment = None
        for line in self._lines():
            text = plain(line.text).strip()
            if _is_comment(text):
                comment = _Line(line.number, line.text.replace("#", "", 1))
            elif words and _is_row_under(words.text, text):
                return words
            elif not _STARTS_AS_NUMBER.match(text):
                words = line
            elif header := words or comment:
                return header
            elif _ONLY_NUMBERS.fullmatch(text):  # anything else is a title
                raise InputError("this file has no header", _HEADER, Place(self.source, line.number))
        raise InputError("there is no point here", f"{_HEADER} Then give a row for each point.", Place(self.source))

    def _rows(self) -> Iterator[_Line]:
        """Yield the lines of the points. Files that were joined have the header again."""
        header = self._header
        for line in itertools.dropwhile(lambda line: line.number <= header.number, self._lines()):
            text = plain(line.text).strip()
            is_too_wide = len(self.names) == 1 and _TOO_WIDE.fullmatch(text)
            if (is_too_wide or not _is_comment(text)) and text != plain(header.text).strip():
                yield line
            elif self._is_header_in_another_order(_Line(line.number, line.text.replace("#", "", 1))):
                cause = "this comment names the columns in another order than the header"
                raise InputError(cause, "Give all rows one order.", Place(self.source, line.number))

    def _is_header_in_another_order(self, line: _Line) -> bool:
        titles, words = (re.findall(r'[^\s,;|"]+', plain(one.text)) for one in (self._header, line))
        return words != titles and sorted(words) == sorted(titles)

    def _cells(self, line: _Line) -> list[str]:
        """Return the cells of a line, without quotes, a comment, or what makes a spreadsheet keep a cell as text."""
        text = re.sub(r"\s#.*", "", line.text)
        if self._separator is None:
            text = plain(text).strip()
        try:
            (cells,) = csv.reader([text], delimiter=self._separator or " ", skipinitialspace=True)
        except csv.Error as error:
            raise InputError(f"this is no CSV: {error}", "Check the file.", Place(self.source, line.number)) from None
        cells = [plain(cell).strip() for cell in cells]
        return [cell.strip("\"'= ") if cell.startswith(("'", '"', '="')) else cell for cell in cells]

    def _refuse_unnamed(self, cells: list[str], row: int, place: Place) -> None:
        """Refuse a value in a column with no name. Only the first may number the rows, as pandas and R have it."""
        for column, cell in enumerate(cells):
            is_named = column < len(self._titles) and self._titles[column]
            if cell and not is_named and not (column == 0 and cell.isdigit()):
                cause = f"row {row} has the value {quoted(cell)} in a column with no name"
                raise InputError(cause, "Name each column in the header, and write decimals with a point.", place)

    def _value(self, cell: str, place: Place) -> Fraction:
        """Return the number in a cell. A decimal may have a comma, where that cannot part thousands or columns."""
        if self._has_decimal_commas and _THOUSANDS.fullmatch(cell):
            cause = f"{quoted(cell)} may be a decimal, or a whole number with its thousands marked"
            raise InputError(cause, "Write all decimals with a point, and mark no thousands.", place)
        if self._separator and _DECIMAL_COMMA.fullmatch(cell):
            cell = cell.replace(",", ".")
        return exact_value(cell, place)


def _is_row_under(header: str, text: str) -> bool:
    """Tell whether a line has as many cells as a header, and a number among them, as in `nan,1`."""
    titles, cells = (re.split(f"[{_SEPARATORS}]", line) for line in (header, text))
    return len(cells) == len(titles) > 1 and any(map(_is_number_or_nan, cells))


def _is_number_or_nan(cell: str) -> bool:
    return cell.strip().lower() == "nan" or bool(_NUMBER.fullmatch(cell.strip()))


def _is_comment(text: str) -> bool:
    """Tell a comment from a spreadsheet's error value, such as #DIV/0!, which must not hide its row."""
    return text.lstrip('"').startswith("#") and not re.match(r'"?#(?:[A-Z/0]++[!?]|N/A|#{3,}+[,;\t])', text)
