"""The pieces of a result. None of them knows how it will be shown."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fourbar_core import Quantity
from fourbar_core.numerics import Array, floats
from rig.rigfile.loaded import Rig

Columns: TypeAlias = Mapping[str, Any]

INPUT_AXIS = "Input (deg)"
#: A chart is narrower than this in pixels, so more points would only make its file larger.
MOST_POINTS = 1500


@dataclass(frozen=True, eq=False)
class Series:
    """One curve of a chart, in the units of its axes.

    Attributes:
        label: Its name in the legend.
        x, y: Its points, shape (n,). NaN leaves a gap.
        kind: A "line", or separate "points". A "trace" is a thin line for noisy readings, a "band"
            fills from `y` to `upper`, and a "limit" is a dotted guide.
        upper: The upper edge of a band.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    kind: Literal["line", "trace", "points", "band", "limit"] = "line"
    upper: ArrayLike = ()


@dataclass(frozen=True)
class Chart:
    """One pair of axes.

    Attributes:
        name: The stem of its file, and what `plot` calls it.
        title, x_label, y_label: Both labels end in their unit, in brackets.
        series: Its curves.
        caption: A sentence under it.
        to_scale: Whether both axes have the same scale, as for a path.
    """

    name: str
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    caption: str = ""
    to_scale: bool = False


@dataclass(frozen=True)
class Table:
    """Rows of text. Columns of numbers are set flush right."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of(cls, columns: Columns, names: Sequence[str] | None = None) -> "Table":
        """Return the named columns, as far as they exist, with numbers to three decimals."""
        names = [name for name in names or columns if name in columns]
        cells = [[number(value) for value in columns[name]] for name in names]
        return cls(names, list(zip(*cells, strict=True)))

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds only numbers."""
        return [
            all(row[column].strip("-+.0123456789e") == "" for row in self.rows)
            for column in range(len(self.headers))
        ]


@dataclass(frozen=True)
class Part:
    """A section of a report. The terminal leaves out its charts, and all of it unless `brief`."""

    title: str
    facts: Sequence[tuple[str, str]] = ()
    notes: Sequence[str] = ()
    tables: Sequence[Table] = ()
    charts: Sequence[Chart] = ()
    brief: bool = True


@dataclass(frozen=True, kw_only=True)
class Result:
    """All that a command found. `data` is its JSON object and `columns` its CSV table."""

    title: str
    headline: str
    parts: Sequence[Part]
    data: Mapping[str, Any]
    columns: Columns = field(default_factory=dict)
    #: Colours the headline: a verdict, "unsafe", or nothing.
    tone: str = ""
    #: What belongs right under the headline.
    notes: Sequence[str] = ()
    #: The rig whose linkage is drawn.
    rig: Rig | None = None
    simulated: bool = False


def number(value: object) -> str:
    """Return a table cell: three decimals, or three figures for a small number."""
    if not isinstance(value, float | np.floating):
        return "-" if value is None else str(value)
    value = float(value)
    if not math.isfinite(value):
        return "-"
    return f"{value:.3g}" if 1e-6 <= abs(value) < 0.01 else f"{round(value, 3) + 0.0:.3f}"


def deg(angle: float) -> str:
    """Return an angle in radians as text in degrees."""
    return f"{number(math.degrees(angle))} deg"


def mm(length: float) -> str:
    """Return a length in metres as text in millimetres."""
    return f"{number(length * 1e3)} mm"


def in_unit(value: float, quantity: Quantity) -> str:
    """Return an output in radians or metres as text in degrees or millimetres."""
    return f"{number(quantity.show(value))} {quantity.unit}"


def deg_range(low: float, high: float) -> str:
    """Return a range in radians as text in degrees."""
    return f"{number(math.degrees(low))} to {deg(high)}"


def records(columns: Columns) -> list[dict[str, Any]]:
    """Return columns as one dictionary per row."""
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def thinned(x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    """Return at most `MOST_POINTS` points: the least and the greatest of each stretch, in order."""
    x, y = floats(x), floats(y)
    if y.size <= MOST_POINTS:
        return x, y
    width = math.ceil(y.size / (MOST_POINTS // 2))
    stretches = np.pad(y, (0, -y.size % width), mode="edge").reshape(-1, width)
    starts = np.arange(len(stretches)) * width
    kept = np.union1d(starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1))
    return x[kept], y[kept]
