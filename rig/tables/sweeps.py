"""Calibration sweeps: an encoder's readings, against a reference angle or at even steps."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fourbar_core.arrays import TURN, Array, wrap
from rig.errors import InputError
from rig.tables.columns import best, check_distinct, check_header, flagged, unclear
from rig.tables.ends import drop_cut_end, drop_totals
from rig.tables.layout import Column
from rig.tables.shapes import Kind
from rig.tables.table import Rows, Table, open_table
from rig.tables.units import (
    SPELLED,
    angle_unit,
    check_counts,
    check_counts_per_turn,
    is_whole,
    per_turn,
    stated_unit,
)

MOST_SWEEP_LINES = 5_000_000

_MOST_UNNAMED_COLUMNS = 4
_SHIFTS = (
    "Without a reference column each row is one step, so a lost row would shift the rest. "
    "Restore the reading, or remove the line if no step is missing."
)


@dataclass(frozen=True, eq=False)
class Sweep:
    """Readings in counts, and reference angles in radians: None for readings at even steps."""

    reference: Array | None
    counts: Array
    skipped: int
    notes: tuple[str, ...]


def read_sweep(
    path: str | Path,
    *,
    counts_per_turn: float,
    reference_column: str | int | None = None,
    reading_column: str | int | None = None,
    reference_unit: str | None = None,
    reading_unit: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Sweep:
    """Read a sweep from a text file or a workbook. Columns are names, or numbers from 1."""
    check_counts_per_turn(counts_per_turn)
    reference_unit = angle_unit("--reference-unit", reference_unit)
    reading_unit = angle_unit("--reading-unit", reading_unit)
    table = open_table(
        path, sheet=sheet, decimal=decimal, encoding=encoding, most_lines=MOST_SWEEP_LINES
    )
    reference = flagged(table, reference_column, "--reference-column")
    reading = flagged(table, reading_column, "--reading-column")
    check_distinct(table, {"reference": reference, "reading": reading})
    reference = reference or _reference_by_name(table, reading)
    reading = reading or _find_reading(
        table, reference, per_turn(reading_unit or "counts", counts_per_turn)
    )
    reference = reference or _reference_by_elimination(table, reading)

    rows = table.read([reading, reference] if reference else [reading])
    drop_cut_end(table.layout, rows)
    drop_totals(rows)
    reading_unit = reading_unit or _reading_unit(table, reading, rows, counts_per_turn)
    counts = rows.values[reading] * (counts_per_turn / per_turn(reading_unit, counts_per_turn))
    turned = counts * (TURN / counts_per_turn)
    notes = [f"The reading is {reading}, in {SPELLED[reading_unit]}."]
    angles = None
    if reference:
        values = rows.values[reference]
        unit = reference_unit or _reference_unit(table, reference, rows, turned, counts_per_turn)
        if unit:
            angles = values * (TURN / per_turn(unit, counts_per_turn))
            notes.append(f"The reference is {reference}, in {SPELLED[unit]}.")
    if angles is None:
        _refuse_lost_steps(table, rows, turned)
        notes.append("There is no reference angle, so the rows are taken as even steps.")
    skipped, skip_notes = table.skipped(rows)
    return Sweep(angles, counts, skipped, (*notes, *skip_notes))


def _others(table: Table, taken: Column | None) -> list[Column]:
    """Return the columns that might be angles, apart from one."""
    return [
        column
        for column in table.layout.columns
        if column != taken and column.name.role not in ("time", "other") and not column.is_clock
    ]


def _is_numbering(column: Column) -> bool:
    """Whether the name is that of a row number or a count of motor steps."""
    name = column.name
    return name.role == "index" or ("step" in "".join(name.words) and "scaled" in name.kinds)


def _reference_by_name(table: Table, reading: Column | None) -> Column | None:
    named = [
        column
        for column in _others(table, reading)
        if "planned" in column.name.kinds
        or ("motor" in column.name.kinds and "reading" not in column.name.kinds and column.values)
    ]

    def rank(column: Column) -> tuple[int, ...]:
        name = column.name
        return ("scaled" not in name.kinds, name.is_angle, "planned" in name.kinds, -name.unknown)

    return best(table, named, rank, "reference")


def _find_reading(table: Table, reference: Column | None, turn: float) -> Column:
    def rank(column: Column) -> tuple[int, ...]:
        name = column.name
        return (name.angle_unit == "counts", "raw" in name.words, name.is_angle, -name.unknown)

    others = _others(table, reference)
    named = [
        column
        for column in others
        if "scaled" not in column.name.kinds
        and (column.name.kinds & {"reading", "measured"} or column.name.angle_unit == "counts")
    ]
    if column := best(table, named, rank, "reading"):
        return column
    check_header(table)
    others = [column for column in others if column.values and not _is_numbering(column)]
    if 1 < len(others) <= _MOST_UNNAMED_COLUMNS:
        values = {column: table.read([column]).values[column] for column in others}
        others = [column for column in others if _covers_turn(values[column], turn)]
        others = [column for column in others if not _is_even(values[column])] or others
    if len(others) != 1:
        problem = "nothing says which column is the encoder's reading"
        raise unclear(table, problem, "--reading-column (and --reference-column)")
    return others[0]


def _reference_by_elimination(table: Table, reading: Column) -> Column | None:
    """Return the one other column that may be an angle, or else a count of steps."""
    others = [column for column in _others(table, reading) if column.values]
    if any(column.title for column in others):
        # The same reading in another unit would make any encoder look perfect.
        others = [c for c in others if not c.name.kinds & {"reading", "measured"}]
        angles = [column for column in others if column.name.is_angle]
        steps = [column for column in others if _is_numbering(column)]
        others = angles or steps[:1] or others
    if len(others) <= _MOST_UNNAMED_COLUMNS:
        values = {column: table.read([column]).values[column] for column in others}
        others = [column for column in others if not _sticks(values[column])]
        if len(others) > 1:
            others = [c for c in others if not (np.diff(values[c]) == 1).all()] or others[:1]
    if len(others) > 1:
        problem = f"{' and '.join(map(str, others[:3]))} could each be the reference"
        raise unclear(table, problem, "--reference-column")
    if others and _is_copy(table, others[0], reading):
        return None
    return others[0] if others else None


def _is_copy(table: Table, column: Column, reading: Column) -> bool:
    """Whether a column is just the reading on another scale, uneven steps and all."""
    rows = table.read([column, reading])
    values, counts = rows.values[column], rows.values[reading]
    if len(rows) < 8 or _is_even(values) or not counts.any():
        return False
    scale = (values @ counts) / (counts @ counts)
    return bool(np.abs(values - scale * counts).max() < 0.25 * abs(scale))


def _sticks(values: Array) -> bool:
    """Whether a column rests on one value, as a saturated channel does and a sweep does not."""
    repeats = np.unique(values, return_counts=True)[1]
    return bool(
        len(repeats) < 3 or repeats.max() > max(0.05 * len(values), 10 * np.median(repeats))
    )


def _covers_turn(values: Array, turn: float) -> bool:
    return bool(0.8 * turn <= np.ptp(values) <= turn) and not _sticks(values)


def _is_even(values: Array) -> bool:
    """Whether nearly all steps have one size, up to the rounding of a printed angle."""
    steps = np.abs(np.diff(values))
    steps = steps[steps > 0]
    if not len(steps):
        return False
    usual = np.median(steps)
    slack = 0 if is_whole(values) else min(0.011, 0.1 * usual)
    return bool(np.mean(np.abs(steps - usual) <= slack) >= 0.85)


def _reading_unit(table: Table, column: Column, rows: Rows, counts_per_turn: float) -> str:
    values = rows.values[column]
    unit = stated_unit(table, column, "--reading-unit")
    if unit in (None, "counts"):
        check_counts(table, column, values)
    top = np.abs(values).max()
    if unit is None and top <= 360 < 0.8 * counts_per_turn and (top > 300 or not is_whole(values)):
        raise InputError(
            f"{table.source.name}: {column} has no unit and never passes 360, so it may hold "
            "degrees rather than counts. Give --reading-unit deg or --reading-unit counts."
        )
    return unit or "counts"


def _reference_unit(
    table: Table, column: Column, rows: Rows, turned: Array, counts_per_turn: float
) -> str | None:
    """Return the stated unit, or the one in which the reference moves as far as the reading.

    None means that the column only numbers even steps.
    """
    values = rows.values[column]
    numbering = _is_numbering(column)
    if not numbering:
        if unit := stated_unit(table, column, "--reference-unit"):
            return unit
        lag = max(1, len(values) // 16)
        moved = np.abs(wrap(turned[lag:] - turned[:-lag]))
        for unit in ("deg", "counts", "rad", "turns") if len(moved) else ():
            scale = TURN / per_turn(unit, counts_per_turn)
            mismatch = np.abs(wrap(scale * (values[lag:] - values[:-lag]))) - moved
            if np.median(np.abs(mismatch)) < 0.07 * np.median(moved):
                return unit
    _refuse_lost_steps(table, rows, turned)
    steps = np.diff(values)
    if is_whole(values) and (numbering or not column.name.is_angle) and len(np.unique(steps)) == 1:
        return None
    raise InputError(
        f"{table.source.name}: {column} neither counts even steps nor moves with the reading in "
        "a known unit. Check --counts-per-turn and look for missing rows, or give "
        "--reference-column and --reference-unit. If the file is one column with decimal commas, "
        "give --decimal comma."
    )


def _refuse_lost_steps(table: Table, rows: Rows, turned: Array) -> None:
    table.refuse_gaps(rows, f"is not a whole reading. {_SHIFTS}")
    if len(rows) < 3:
        return
    # An empty cell in a single column is a blank line: harmless only if no step is doubled there.
    lines = rows.lines(Kind.ROW)
    steps = np.abs(wrap(np.diff(turned)))
    usual = np.median(steps)
    steady = np.quantile(np.abs(steps - usual), 0.9) < 0.4 * usual
    spacing = np.diff(lines)
    doubtful = (spacing > spacing.min()) & ((steps > 1.5 * usual) | ~steady)
    lost = list(lines[:-1][doubtful] + 1)
    closing = abs(wrap(turned[0] - turned[-1]))
    blank_first = lines[0] - table.layout.first_line >= spacing.min()
    if table.layout.header and blank_first and steady and 1.5 * usual < closing < 2.5 * usual:
        lost.append(lines[0] - 1)
    if lost:
        place = table.source.place(int(lost[0]))
        raise InputError(f"{place}: a reading may be missing here. {_SHIFTS}")
