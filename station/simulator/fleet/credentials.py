"""A CSV file with one station a row, as a spreadsheet or an editor saves it. No message quotes a cell."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Final, NamedTuple

from station.runtime.user_files import InputError, find_name, read_text

_COLUMNS: Final = {
    "identity": ("identity", "id", "station", "station_id", "charge_point_id", "charging_station_id", "username"),
    "password": ("password", "basic_auth_password"),
    "serial_number": ("serial_number", "serial"),
    "station_certificate": ("station_certificate", "certificate"),
    "station_key": ("station_key", "key"),
}
_WITHOUT_HEADER: Final = ("identity", "password")
_SEPARATOR_LINE: Final = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)  # Excel's


class Row(NamedTuple):
    place: str
    cells: dict[str, str]
    """By column, without the empty ones."""


def read_credentials(path: Path) -> list[Row]:
    """Raises `InputError`, which names the file, the line and the cause."""
    records = list(_records(path))
    columns: tuple[str | None, ...] = _WITHOUT_HEADER
    if len(records) > 1 and _is_title(records[0][1], above=records[1][1]):
        del records[0]
    if records and any(map(_column, records[0][1])):
        columns = _header(*records.pop(0))
    if not records:
        raise InputError(f"{path}: has no stations")
    rows, lines = [], dict[str, str]()
    for place, values in records:
        if any(values[len(columns) :]):
            raise InputError(f"{place}: has more than {len(columns)} cells; name the columns, and quote a separator")
        cells = {column: value for column, value in zip(columns, values, strict=False) if column and value}
        if "identity" in columns:
            if "identity" not in cells:
                raise InputError(f"{place}: has no identity")
            if (first := lines.setdefault(cells["identity"], place)) != place:
                raise InputError(f"{place}: has the same identity as {first.rpartition(', ')[2]}")
        rows.append(Row(place, cells))
    return rows


def _records(path: Path) -> Iterator[tuple[str, list[str]]]:
    lines = read_text(path).split("\n")
    first = next((line for line in lines if line.strip() and not line.startswith("#")), "")
    if declared := _SEPARATOR_LINE.fullmatch(first):
        separator, lines[lines.index(first)] = declared[1], ""
    else:  # the first cell is an identity or a column's name, and so holds none of them
        separator = next((each for each in first if each in ",;\t"), ",")
    text = "\n".join("" if line.startswith("#") else line for line in lines)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
    line = 1
    try:
        for values in reader:
            if any("\n" in value.strip() for value in values):
                raise csv.Error("a quote is not closed")
            if any(values := [value.strip() for value in values]):
                yield f"{path}, line {line}", values
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}") from None


def _is_title(values: list[str], above: list[str]) -> bool:
    return not any(values[1:]) and sum(_column(each) is not None for each in above) > 1


def _column(typed: str) -> str | None:
    return next((column for column, names in _COLUMNS.items() if find_name(typed, names)), None)


def _header(place: str, names: list[str]) -> tuple[str | None, ...]:
    """Other columns are left alone, unless one may be a misspelt column that matters."""
    columns = tuple(map(_column, names))
    if doubled := next((each for each in columns if each and columns.count(each) > 1), None):
        raise InputError(f"{place}: two columns give the {doubled}")
    lacks_one = "identity" not in columns or not {"password", "station_key"} & set(columns)
    for number, (name, column) in enumerate(zip(names, columns, strict=True), 1):
        if lacks_one and name and not column:
            raise InputError(f"{place}: column {number} is none of {', '.join(_COLUMNS)}")
    return columns
