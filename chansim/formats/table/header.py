"""Where a table's header stands, what separates its cells, and what its columns are called."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from chansim.errors import ScenarioError, suggest

MAX_COLUMNS = 2000
MAX_TITLE_LINES = 200

STARTS_AS_NUMBER = re.compile(r"\s*[-+\u2212]?[.,]?\d")

_HEAD_LENGTH = 200_000
_MOST_ROWS_OF_UNITS = 3
_SEPARATORS = "\t;,| "
_SEPARATOR_LINE = re.compile(r'\A\s*"?sep=(.)', re.IGNORECASE)
_WORD = re.compile(r"(?:k?m|met(?:er|re)s?)/(?:s|h|second)\b|[^\W_]+|°")
_SPELLINGS = {
    "m": "m meter meters metre metres",
    "ft": "ft feet foot",
    "km": "km",
    "deg": "deg degree degrees °",
    "rad": "rad radians",
    "s": "s sec secs seconds",
    "ms": "ms millis milliseconds",
    "us": "us microseconds",
    "days": "days",
    "m/s": "m/s mps metres/second meters/second",
    "km/h": "km/h kmh kph",
    "kt": "kt kts kn knots",
    "mph": "mph",
    "db": "db",
    "dbi": "dbi",
    "dbd": "dbd",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}


@dataclass(frozen=True)
class Column:
    """`name` is the title in lower case, with no unit, accent, space or punctuation. `unit` is "" if none is stated."""

    index: int
    title: str
    name: str
    unit: str


@dataclass(frozen=True)
class Header:
    separator: str
    columns: list[Column]
    line: int
    lines_above_data: int
    row_word: str = "line"  # what messages call a row

    def find(self, *names: str) -> Column | None:
        """The column with the earliest of these names."""
        return next((column for name in names for column in self.columns if column.name == name), None)

    def named(self, title: str) -> Column | None:
        """The column that a user means by a title, typed with or without its unit."""
        same = (column for column in self.columns if _words(column.title) == _words(title))
        return next(same, None) or self.find(_column(0, title).name)

    def require(self, title: str) -> Column:
        column = self.named(title)
        if column is None:
            raise ScenarioError(f"there is no column {title!r}. {suggest(title, self.titles())}")
        return column

    def titles(self) -> list[str]:
        return [column.title for column in self.columns if column.title]


def find_header(text: str, fits: Callable[[Header], bool]) -> Header | None:
    """The first line that, split at one of the usual separators, is a header that `fits`. Above it are titles."""
    return next((_with_units(header, lines) for header, lines in _candidates(text) if fits(header)), None)


def guess_header(text: str) -> Header | None:
    """The first line of words that has as many cells as a line of figures below it."""
    for header, lines in _candidates(text):
        if not any(STARTS_AS_NUMBER.match(title) for title in header.titles()):
            header = _with_units(header, lines)
            below = next((line for line in lines[header.lines_above_data :] if line.strip()), "")
            if len(_split(below, header.separator)) == len(header.columns):
                return header
    return None


def header_of(keys: list[str]) -> Header:
    """The header of records, whose keys are its titles."""
    if len(keys) > MAX_COLUMNS:
        raise ScenarioError(f"the records have more than {MAX_COLUMNS:,} keys, the limit. Keep those you need.")
    return Header(",", [_column(*each) for each in enumerate(keys)], 1, 0, row_word="record")


def unit_in(text: str) -> str:
    """The first unit that a text mentions, in our spelling."""
    return next((_UNITS[word] for word in _words(text) if word in _UNITS), "")


def _candidates(text: str) -> Iterator[tuple[Header, list[str]]]:
    lines = text[:_HEAD_LENGTH].split("\n")
    stated = _SEPARATOR_LINE.match(text)
    # Any title splits at its spaces, so they are tried only when no line splits at anything else.
    for separators in [stated[1]] if stated else [_SEPARATORS[:-1], _SEPARATORS[-1]]:
        for count, line in enumerate(lines[:MAX_TITLE_LINES], 1):
            for separator in sorted(separators, key=line.count, reverse=True):
                titles = _split(line.lstrip("#%"), separator)
                if 2 <= sum(map(bool, titles)) <= len(titles) <= MAX_COLUMNS:
                    yield Header(separator, [_column(*each) for each in enumerate(titles)], count, count), lines


def _split(line: str, separator: str) -> list[str]:
    line = " ".join(line.split()) if separator == " " else line
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip().strip("'") for cell in cells]


def _words(title: str) -> list[str]:
    letters = (letter for letter in unicodedata.normalize("NFKD", title) if not unicodedata.combining(letter))
    return _WORD.findall(re.sub(r"(?<=[a-z])(?=Feet|Ft|Meter|Metre|Deg)", " ", "".join(letters)).casefold())


def _column(index: int, title: str) -> Column:
    words = _words(title)
    name = words[:1] + [word for word in words[1:] if word not in _UNITS and word != "in"]
    return Column(index, title, "".join(name), unit_in(" ".join(words[1:])))


def _with_units(header: Header, lines: list[str]) -> Header:
    """Loggers put units, and other rows of words, just below the header or just above it."""
    end = header.lines_above_data
    above = _split(lines[end - 2], header.separator) if end > 1 else []
    rows = [above] if len(above) == len(header.columns) and sum(map(bool, above)) > 1 else []
    for line in lines[end : end + _MOST_ROWS_OF_UNITS]:
        cells = _split(line, header.separator)
        if any(map(STARTS_AS_NUMBER.match, cells)) or line.count('"') % 2:
            break
        rows.append(cells)
        end += 1
    columns = []
    for column in header.columns:
        units = (unit_in(row[column.index]) for row in rows if column.index < len(row))
        columns.append(replace(column, unit=column.unit or next(filter(None, units), "")))
    return replace(header, columns=columns, lines_above_data=end)
