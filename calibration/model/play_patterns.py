"""The many ways in which play can show, gathered into a few patterns.

Prototypes whose play looks alike make one pattern. Its mean is what the model fits, and the way
in which they differ from that mean is correlated noise.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from calibration.model.play import PlayDraws
from calibration.signals.scatter import Indices
from fourbar_core.numerics import Array, floats

# What no draw has, such as a pin that rolls or rattles, as shares of the play's envelope:
# a smooth bend of both strokes, and a rough one of each. Both last for about `BEND_SPAN`.
_SMOOTH, _ROUGH = 0.05, 0.03
BEND_SPAN = math.radians(50.0)
# The direction in which draws differ most is needed only roughly.
_POWER_STEPS = 5


@dataclass(frozen=True)
class _Gathering:
    """How one kind of prototype of `PlayDraws` is gathered."""

    probability: float
    #: More patterns make the ratio a little sharper, and every fit slower.
    patterns: int
    #: Its share of `_SMOOTH` and `_ROUGH`.
    undrawn: float
    #: While the zeros were set, a hand or friction may have held the pins this far off their seats.
    held: float = 0.8


_USUAL, _TEXTBOOK = _Gathering(0.45, 7, 1.0), _Gathering(0.24, 4, 0.2)
_FREE, _ONE_JOINT = _Gathering(0.28, 1, 0.1, held=0.2), _Gathering(0.03, 3, 0.5)


@dataclass(frozen=True, eq=False)
class PlayPattern:
    """What a metre of mean clearance does to each row, in one group of prototypes."""

    mean: Array
    covariance: Array
    probability: float


def gather_patterns(
    draws: PlayDraws, envelope: Array, stroke: Array, apart: Array
) -> list[PlayPattern]:
    """Return one pattern for all the usual prototypes together, and then one for each group.

    Args:
        draws: The prototypes' play at n inputs.
        envelope: The most that the play could be at each, shape (n,).
        stroke: The direction of travel at each, shape (n,).
        apart: The distance between any two of the inputs, shape (n, n).
    """
    smooth = _SMOOTH**2 * np.exp(-((apart / BEND_SPAN) ** 2) / 2)
    rough = _ROUGH**2 * np.exp(-apart / BEND_SPAN) * np.equal.outer(stroke, stroke)
    undrawn = np.outer(envelope, envelope) * (smooth + rough)

    def patterns(shifts: Array, kind: _Gathering) -> Iterator[PlayPattern]:
        rest = kind.undrawn**2 * undrawn + np.diag((kind.held * envelope * (stroke == 0)) ** 2)
        for rows in _groups(shifts / np.where(envelope > 0, envelope, 1.0), kind.patterns):
            mean, share = shifts[rows].mean(axis=0), rows.size / len(shifts)
            away = shifts[rows] - mean
            yield PlayPattern(mean, away.T @ away / rows.size + rest, kind.probability * share)

    return [
        *patterns(draws.usual, replace(_USUAL, probability=1.0, patterns=1)),
        *patterns(draws.usual, _USUAL),
        *patterns(draws.textbook, _TEXTBOOK),
        *patterns(draws.free, _FREE),
        *patterns(draws.one_joint, _ONE_JOINT),
    ]


def _groups(points: Array, count: int) -> list[Indices]:
    """Cut the most scattered group in two across its longest axis, again and again."""
    groups = [np.arange(len(points))]
    while len(groups) < count:
        groups.sort(key=lambda rows: points[rows].var(axis=0).sum() * rows.size)
        away = points[groups[-1]] - points[groups[-1]].mean(axis=0)
        along = floats(away @ away[(away**2).sum(axis=1).argmax()])
        for _ in range(_POWER_STEPS):
            along = away @ (away.T @ along)
        if (along > 0).all() or (along <= 0).all():
            break
        groups[-1:] = groups[-1][along > 0], groups[-1][along <= 0]
    return groups
