"""Finding the separator, the header and the columns from the first lines of a file."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from rig.tables.cells import (
    CLOCK,
    COMMENT,
    LABELS,
    MISSING,
    SPACES,
    UNITS,
    as_number,
    is_value,
    split_cells,
    split_labelled,
    split_stamp,
    without_digits,
)
from rig.tables.names import Name, parse_name
from rig.tables.text import quoted

STAMP_COLUMN = 0

_SEPARATORS = (LABELS, "\t", ";", "|", ",", SPACES)
_OPENING_LINES = 300
# A board resets when its port is opened, which leaves a few lines of the run before.
_MOST_STALE_ROWS = 20


@dataclass(frozen=True)
class Column:
    """One column, numbered from 1, with a sample of the cells that hold values."""

    number: int
    title: str
    values: tuple[str, ...]
    cell_unit: str | None = None

    @cached_property
    def name(self) -> Name:
        """What the title says."""
        return parse_name(self.title)

    @cached_property
    def is_clock(self) -> bool:
        """Whether it holds times such as 18:35:42."""
        return 2 * sum(bool(CLOCK.fullmatch(cell)) for cell in self.values) > len(self.values)

    def __str__(self) -> str:
        if self.number == STAMP_COLUMN:
            return "the serial monitor's stamps"
        return f"column {self.number}" + (f" ({quoted(self.title)})" if self.title else "")


@dataclass(frozen=True)
class Layout:
    """How the rows of a table look.

    `header_lines` are line numbers, and rows before `first_line` do not count. `tags` is the text
    that every row carries, by position: its labels, or the fixed words of a headerless table.
    """

    separator: str
    width: int
    columns: tuple[Column, ...]
    stamps: Column | None
    header: tuple[str, ...]
    header_lines: tuple[int, ...]
    first_line: int
    tags: tuple[tuple[int, str], ...]

    @cached_property
    def numeric(self) -> tuple[Column, ...]:
        """The columns that hold values."""
        return tuple(column for column in self.columns if column.values)

    @property
    def outgrows_header(self) -> bool:
        """Whether there are values beyond the last name, so that names may be out of place."""
        return bool(self.header) and self.numeric[-1].number > len(self.header)


def find_layout(block: str, separator: str | None, decimal: str | None) -> Layout | None:
    """Return the layout of the table that starts in this block, or None if it has no numbers."""
    stamped = {number: split_stamp(line) for number, line in _sample(block).items()}
    lines = {number: line for number, (_, line) in stamped.items() if line}
    separators = [s for s in _SEPARATORS if s != decimal or '"' in block]
    trials = {s: _rows(lines, s) for s in ([separator] if separator else separators)}
    separator = max(trials, key=lambda s: _merit(trials[s], s))
    rows = trials[separator]
    if not rows:
        return None
    header, header_lines = _header(lines, rows, separator)
    first_line = 1
    if header_lines and sum(number < header_lines[0] for number in rows) <= _MOST_STALE_ROWS:
        first_line = header_lines[-1] + 1
        rows = {number: cells for number, cells in rows.items() if number >= first_line}
    titles, tags = header, () if header else _fixed_words(rows)
    if separator == LABELS:
        titles = Counter(tuple(split_labelled(lines[n])[0]) for n in rows).most_common(1)[0][0]
        tags = tuple(enumerate(map(without_digits, titles)))
    cells = list(zip_longest(*rows.values(), fillvalue=""))
    columns = tuple(
        _column(number, title or "", column or (), separator)
        for number, (title, column) in enumerate(zip_longest(titles, cells), 1)
    )
    stamps = tuple(stamped[number][0] for number in rows if stamped[number][0])
    layout = Layout(
        separator,
        Counter(map(len, rows.values())).most_common(1)[0][0],
        columns,
        Column(STAMP_COLUMN, "", stamps) if len(stamps) >= 0.9 * len(rows) else None,
        header,
        header_lines,
        first_line,
        tags,
    )
    return layout if layout.numeric else None


def header_cells(line: str, separator: str) -> list[str]:
    """Return the cells of a line that may be a header written as a comment."""
    return split_cells(re.sub(r"^(?:#+|//|%) *(?=[^,;\t|])", "", line), separator)


def _sample(block: str) -> dict[int, str]:
    """Return the opening lines, and short runs from the rest, by line number."""
    lines = block.split("\n")
    stride = max(10, len(lines) // 30)
    return {
        index + 1: line
        for index, line in enumerate(lines)
        if index < _OPENING_LINES or index % stride < 10
    }


def _rows(lines: dict[int, str], separator: str) -> dict[int, list[str]]:
    """Return the cells of the lines that have the width which accounts for most digits."""
    by_width: dict[int, dict[int, list[str]]] = {}
    for number, line in lines.items():
        if COMMENT.match(line) and not re.match(r"#\d", line):
            continue
        if separator == LABELS and not _is_labelled(line):
            continue
        cells = split_cells(line, separator)
        if any(is_value(cell, separator) for cell in cells):
            by_width.setdefault(len(cells), {})[number] = cells
    if not by_width:
        return {}
    rows = max(by_width.values(), key=lambda rows: _merit(rows, separator))
    width = len(next(iter(rows.values())))
    # A remark at the end of some rows does not make them another table.
    for other, more in by_width.items():
        for number, cells in more.items():
            longer = cells if other > width else next(iter(rows.values()))
            if not any(is_value(cell, separator) for cell in longer[min(width, other) :]):
                rows = rows if number in rows else rows | {number: cells}
    return dict(sorted(rows.items()))


def _is_labelled(line: str) -> bool:
    labels, values = split_labelled(line)
    named = [label for label in labels if any(map(str.isalpha, label))]
    if re.search(r"[^\d\s]\d*\s*[=:]|\s\d\s*[=:]\s", line) and named:
        return labels[0] in named or 2 * len(named) >= len(values)
    return {"input", "output"} <= {parse_name(label).role for label in named}


def _merit(rows: dict[int, list[str]], separator: str) -> tuple[int, bool]:
    """The right separator leaves the most runs of digits inside well-formed values."""
    runs = sum(
        len(re.findall("[0-9]+", cell))
        for cells in rows.values()
        for cell in cells
        if is_value(cell, separator)
    )
    return runs, any(len(cells) > 1 for cells in rows.values())


def _header(
    lines: dict[int, str], rows: dict[int, list[str]], separator: str
) -> tuple[tuple[str, ...], tuple[int, ...]]:
    """Return the names of the columns, and the numbers of the lines that hold them."""
    if separator == LABELS:
        return (), ()
    filled = Counter(
        tuple(i for i, cell in enumerate(cells) if is_value(cell, separator))
        for cells in rows.values()
    ).most_common(1)[0][0]
    full = [
        number
        for number, cells in rows.items()
        if all(i < len(cells) and is_value(cells[i], separator) for i in filled)
    ]
    candidates = {}
    for number, line in lines.items():
        if number < full[-1] and number not in rows:
            names = _names(line, separator, filled)
            if _is_header(names, filled, separator, above=number < full[0]):
                candidates[number] = names
    if not candidates:
        return (), ()
    best = max(
        candidates,
        key=lambda n: (_recognised(candidates[n]), n < full[0], n if n < full[0] else -n),
    )
    below = min(number for number in lines if number > best)
    if below not in rows:
        lower = _names(lines[below], separator, filled)
        words = [name for name in map(parse_name, lower) if name.words]
        if words and lower != candidates[best] and all(name.is_plain for name in words):
            return _stacked(candidates[best], lower), (best, below)
    return tuple(candidates[best]), (best,)


def _names(line: str, separator: str, filled: tuple[int, ...]) -> list[str]:
    """Split a header, which a sketch may print with another separator than its rows."""
    names = header_cells(line, separator)
    if len(names) > filled[-1] and (separator != SPACES or len(names) == filled[-1] + 1):
        if separator == "\t" and len(filled) > 1 and not all(names[i] for i in filled):
            given = [name for name in names if name]  # Extra tabs that line the names up.
            if len(given) == len(filled) and len(names) > filled[-1] + 1:
                return _placed(given, filled)
        return [name.rstrip(",;") for name in names]
    spaced = re.sub(r"\s{2,}|\t", "\t", line)
    for text, other in ((line, ","), (line, ";"), (line, "|"), (spaced, "\t"), (line, SPACES)):
        given = header_cells(text, other)
        if len(given) == len(filled) and _recognised(given) >= 2:
            return _placed(given, filled)
    return names


def _placed(names: list[str], filled: tuple[int, ...]) -> list[str]:
    at = dict(zip(filled, names, strict=True))
    return [at.get(index, "") for index in range(filled[-1] + 1)]


def _is_header(names: list[str], filled: tuple[int, ...], separator: str, *, above: bool) -> bool:
    given = [name for name in names if any(map(str.isalpha, name)) or "\xb0" in name]
    if len(given) < min(2, len(filled)) or any(is_value(name, separator) for name in names):
        return False
    if separator == SPACES and len(names) != filled[-1] + 1:  # Prose splits into words, too.
        return above and all(parse_name(name).is_plain for name in given)
    if not above:
        return len(filled) > 1 and sum(parse_name(name).is_plain for name in given) >= len(filled)
    return len(names) > filled[-1] or _recognised(names) >= 2


def _recognised(names: list[str]) -> float:
    """Count the names that mean something. A bare unit counts for less than a role."""
    total = 0.0
    for name in map(parse_name, names):
        if name.role in ("input", "output") or name.kinds - {"neutral"}:
            total += 1 if name.unknown <= 1 else 0.5
        elif name.angle_unit or name.time_unit:
            total += 0.9
    return total


def _stacked(upper: list[str], lower: list[str]) -> tuple[str, ...]:
    """Join two header rows. A merged upper cell also covers the empty ones after it."""
    names, group = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        group = top or (group if bottom else "")
        names.append(f"{group} {bottom.strip('-')}".strip())
    return tuple(names)


def _fixed_words(rows: dict[int, list[str]]) -> tuple[tuple[int, str], ...]:
    """Return a first word that nearly every row has, like the DATA of `DATA,12.3,45.6`."""
    word, count = Counter(cells[0] for cells in rows.values()).most_common(1)[0]
    fixed = count >= 0.8 * len(rows) and word.strip("$:").isalpha()
    return ((0, word.casefold()),) if fixed else ()


def _column(number: int, title: str, cells: tuple[str, ...], separator: str) -> Column:
    given = [cell for cell in cells if cell and not MISSING.fullmatch(cell)]
    values = tuple(cell for cell in given if is_value(cell, separator))
    if 2 * len(values) < len(given):
        return Column(number, title, ())
    numbers = (as_number(cell, separator) for cell in values)
    units = Counter(UNITS[found["unit"].lower()] for found in numbers if found and found["unit"])
    return Column(number, title, values, units.most_common(1)[0][0] if units else None)
