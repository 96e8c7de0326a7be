"""A grid of numbers as text, the way that programs and spreadsheets save one."""

import codecs
import csv
import re
import unicodedata
from typing import BinaryIO

import numpy as np

from ...model.errors import InputError
from ..limits import check_size
from ..page import Page

Rows = list[tuple[int, list[str]]]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NUMBER = re.compile(r"[-+]?(\d[\d.,' ]*|[.,]\d+)(e[-+]?\d+)? ?%?|[-+]?(nan|inf)", re.I)
_AGAIN = "Save a plain grid of numbers, as CSV or text."


def read(file: BinaryIO, max_pixels: int) -> list[Page]:
    text = _text(file.read())
    rows = _without_labels(_rows(text))
    check_size([(len(rows), len(rows[0][1]), 1)], max_pixels)
    decimal = _decimal_mark(rows, ",." if ";" in text else ",")
    grid = np.array([[_value(cell, decimal, line) for cell in cells] for line, cells in rows])
    for axis, name in enumerate(("row", "column")):
        first, rest = np.take(grid, 0, axis), np.delete(grid, 0, axis)
        counts = len(first) > 2 and first[0] in (0, 1) and (np.diff(first) == 1).all()
        if counts and rest.size:
            if first[-1] > rest.max() and (rest % 1).any():
                grid = rest
            elif len(first) > 3:
                raise InputError(
                    f"its first {name} counts upwards, so it may be labels or values. "
                    "Save it without labels, or as .npy."
                )
    return [Page(grid)]


def _text(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) / 3:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")  # The code page matters only to labels.
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"it is neither a picture nor text. {_AGAIN}")
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    # Python's csv module ends lines with two returns on Windows.
    return re.sub("[\ufeff\u200b]|\r(?=\r\n)", "", text)


def _rows(text: str) -> Rows:
    """The cells of each line but comments, with its number."""
    lines = {
        number: re.sub(r"[][]", "", line)
        for number, line in enumerate(text.splitlines(), 1)
        if not re.match(r'\s*"?(#(?![A-Z/]+[!?\d]|N/A)|%|//|sep=)', line)
    }
    written = [line for line in lines.values() if line.strip()]
    numeric = [line for line in written if not re.search(r"[^\W\d_eE]", line)]
    sample = re.sub(r'"[^"]*"', "0", "\n".join(numeric or written))
    spaced = re.search(r"\d +[-+.\d]", sample) and not re.search(r", | ,|,\S*,|,$", sample, re.M)
    sample = "\n".join(line.strip() for line in sample.split("\n"))
    delimiter = next((mark for mark in ";\t|," if mark in sample), " ")
    if delimiter == "," and spaced:
        delimiter = " "
    if delimiter == "," and all(re.fullmatch(r"\s*0,\d+\s*", line) for line in sample.split("\n")):
        raise InputError("its commas may part columns or mark decimals. Use decimal points.")
    rows = []
    for number, line in lines.items():
        line = " ".join(line.split()) if delimiter == " " else line
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise InputError(f"line {number} cannot be read ({error}). {_AGAIN}") from error
        rows.append((number, [cell.strip(" \t'=\"") for cell in cells]))
    return rows


def _without_labels(rows: Rows) -> Rows:
    """The block of numbers, less titles, headings, row names and empty margins."""

    def is_heading(cells: list[str]) -> bool:
        return not any(map(_NUMBER.fullmatch, cells))

    while rows and is_heading(rows[0][1]):
        rows = rows[1:]
    while rows and is_heading(rows[-1][1]) and sum(map(bool, rows[-1][1])) <= 1:
        rows = rows[:-1]
    if not rows:
        raise InputError(f"it is neither a picture nor a table of numbers. {_AGAIN}")
    if len(rows) > 3 and all(cells in ([], [""]) for _, cells in rows[1::2]):  # Double spacing.
        rows = rows[::2]
    width = max(len(cells) for _, cells in rows)
    columns = zip(*(cells + [""] * (width - len(cells)) for _, cells in rows), strict=True)
    kept = _without_margins([list(column) for column in columns])
    lines = [line for line, _ in rows]
    if is_heading(kept[0]):
        kept = _without_margins(kept[1:])
    elif (
        min(len(lines), len(kept)) > 2
        and not _NUMBER.fullmatch(kept[0][0])
        and _is_ruler(kept[0][1:])
        and _is_ruler([column[0] for column in kept[1:]])
    ):  # An empty or named corner, with evenly spaced coordinates along both sides.
        lines, kept = lines[1:], [column[1:] for column in kept[1:]]
    return [(line, [column[n] for column in kept]) for n, line in enumerate(lines)]


def _without_margins(columns: list[list[str]]) -> list[list[str]]:
    used = [index for index, column in enumerate(columns) if any(column)]
    return columns[used[0] : used[-1] + 1]


def _is_ruler(cells: list[str]) -> bool:
    if cells in (["0", "1"], ["1", "2"]):
        return True
    try:
        steps = np.diff([float(cell.replace(",", ".")) for cell in cells])
    except ValueError:
        return False
    return bool(len(steps) > 1 and steps[0] and np.allclose(steps, steps[0]))


def _decimal_mark(rows: Rows, doubtful: str) -> str:
    """Whichever of point and comma is not grouping thousands, as those `doubtful` may be."""
    cells = [(line, cell) for line, row in rows for cell in row if _NUMBER.fullmatch(cell)]
    for mark, other in (".,", ",."):
        grouped = rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?"
        if any(mark in cell and not re.fullmatch(grouped, cell) for _, cell in cells):
            return mark
    # Where every number has the mark, the two readings differ only in scale.
    if any(cell.isdigit() and int(cell) for _, cell in cells):
        for line, cell in cells:
            if any(mark in cell for mark in doubtful):
                raise InputError(
                    f"in line {line}, the mark in {cell} may be for decimals or for thousands. "
                    "Save it with commas between cells, and no thousands separator."
                )
    return "."


def _value(cell: str, decimal: str, line: int) -> float:
    thousands = rf"(?<=\d)[' {',' if decimal == '.' else '.'}](?=\d{{3}}(?!\d))"
    plain = re.sub(thousands, "", cell) if not re.match(r"[-+]?0", cell) else cell
    try:
        value = float(plain.removesuffix("%").replace(decimal, "."))
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        found = f"{cell[:30]!r}, which is not a number" if cell else "an empty or missing cell"
        raise InputError(
            f"line {line} has {found}. Give every row the same count of numbers, with 0 for no "
            "blur, and delete any empty row or column between them."
        )
    return value / 100 if cell.endswith("%") else value
