"""The many ways in which play can show, gathered into a few patterns.

Prototypes whose play looks alike make one pattern. Its mean is what the model fits, and the way
in which they differ from that mean is correlated noise.
"""

import math
from dataclasses import dataclass

import numpy as np

from calibration.model.play import PlayDraws
from calibration.signals.scatter import Indices
from fourbar_core.numerics import Array, floats

# More patterns of each kind of prototype were tried, and changed no verdict.
_PATTERNS_OF_A_KIND = 4
# The probability of each kind. One loose joint is rare.
_USUAL, _TEXTBOOK, _FREE, _ONE_JOINT = 0.45, 0.24, 0.28, 0.03
# What no draw has, such as a magnet that moves with its shaft, as shares of the play's envelope:
# a smooth bend of both strokes, and a rough one of each. Both last for about `BEND_SPAN`.
_SMOOTH, _ROUGH = 0.05, 0.03
BEND_SPAN = math.radians(50.0)
# The other kinds of prototype have these shares of that.
_TEXTBOOK_REST, _FREE_REST, _ONE_JOINT_REST = 0.2, 0.1, 0.5
# While the zeros were set, a hand or friction may have held the pins this far across their holes.
_HELD, _HELD_IF_FREE = 0.8, 0.2
# The direction in which draws differ most is needed only roughly.
_POWER_STEPS = 5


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

    def pattern(shifts: Array, probability: float, rest: float, held: float = _HELD) -> PlayPattern:
        away = shifts - shifts.mean(axis=0)
        covariance = away.T @ away / len(away) + rest**2 * undrawn
        covariance += np.diag((held * envelope * (stroke == 0)) ** 2)
        return PlayPattern(shifts.mean(axis=0), covariance, probability)

    patterns = [pattern(draws.usual, 1.0, 1.0)]
    patterns.append(pattern(draws.free, _FREE, _FREE_REST, _HELD_IF_FREE))
    for shifts, probability, rest in (
        (draws.usual, _USUAL, 1.0),
        (draws.textbook, _TEXTBOOK, _TEXTBOOK_REST),
        (draws.one_joint, _ONE_JOINT, _ONE_JOINT_REST),
    ):
        patterns += [
            pattern(shifts[rows], probability * rows.size / len(shifts), rest)
            for rows in _groups(shifts / np.where(envelope > 0, envelope, 1.0))
        ]
    return patterns


def _groups(points: Array) -> list[Indices]:
    """Cut the most scattered group in two across its longest axis, again and again."""
    groups = [np.arange(len(points))]
    while len(groups) < _PATTERNS_OF_A_KIND:
        groups.sort(key=lambda rows: points[rows].var(axis=0).sum() * rows.size)
        away = points[groups[-1]] - points[groups[-1]].mean(axis=0)
        along = floats(away @ away[(away**2).sum(axis=1).argmax()])
        for _ in range(_POWER_STEPS):
            along = away @ (away.T @ along)
        if (along > 0).all() or (along <= 0).all():
            break
        groups[-1:] = groups[-1][along > 0], groups[-1][along <= 0]
    return groups
