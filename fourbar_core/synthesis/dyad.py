"""The dyad method: the loop written in complex numbers, for three or four positions.

With crank W, coupler Z and rocker U in the first position, turned by phi, gamma and psi in the
others, and the ground d along +x,

    W e^(i phi) + Z e^(i gamma) = d + U e^(i psi).

Seen from the rocker, the crank pin visits P = (W e^(i phi) - d) e^(-i psi). Since |Z| is constant,
those points lie on a circle, and its centre is U.
"""

import numpy as np

from fourbar_core.numerics.arrays import Array, Vectors, dot, floats
from fourbar_core.synthesis.freudenstein import RANK_TOLERANCE, singular
from fourbar_core.synthesis.precision_points import real_roots
from fourbar_core.synthesis.shapes import shapes_through


def along_given_angles(positions: Array) -> Array:
    """Return the shape through three positions whose crank and rocker keep the given angles.

    With W = w u and U = r v for unit vectors u and v, |1 + r v - w u|^2 is the same in every
    position. Differences from the first are linear in 1/w and 1/r.
    """
    u, v = np.exp(1j * positions.T)
    terms = np.column_stack([v.real, -u.real, dot(u, v)])
    changes = terms[1:] - terms[0]
    _require_rank(changes[:, :2])
    with np.errstate(divide="ignore"):
        crank, rocker = (1 / np.linalg.solve(changes[:, :2], changes[:, 2]))[:, None] + 0j
    return shapes_through(positions, crank, rocker)


def from_crank(positions: Array, crank: complex) -> Array:
    """Return the shape through three positions with this first crank vector, in ground lengths."""
    at_zero = np.array([crank * np.exp(-1j * positions[0, 0])])
    seen = (at_zero * np.exp(1j * positions[:, 0]) - 1) * np.exp(-1j * positions[:, 1])
    chords = seen[1:] - seen[0]
    matrix = np.column_stack([chords.real, chords.imag])
    _require_rank(matrix)
    x, y = np.linalg.lstsq(matrix, (dot(seen, seen)[1:] - dot(seen[0], seen[0])) / 2)[0]
    return shapes_through(positions, at_zero, np.array([complex(x, y)]))


def from_crank_direction(positions: Array, direction: float) -> Array:
    """Return every shape through four positions whose crank starts in this direction.

    Four points are on one circle where det [|P|^2, Re P, Im P, 1] = 0. For a unit crank the
    first column reduces to Re(e^(i phi)), which leaves a quadratic in d. A negative d is the
    same linkage turned by half a turn.
    """
    pins = np.exp(1j * (positions[:, 0] - positions[0, 0] + direction))

    def determinant(ground: float) -> float:
        seen: Vectors = (pins - ground) * np.exp(-1j * positions[:, 1])
        return float(np.linalg.det(np.column_stack([pins.real, seen.real, seen.imag, np.ones(4)])))

    below, middle, above = map(determinant, (-1.0, 0.0, 1.0))
    quadratic = floats([middle, (above - below) / 2, (above + below) / 2 - middle])
    if abs(quadratic).max() < 1e-15:
        raise singular()
    grounds = real_roots(quadratic)
    finite = grounds[(abs(grounds) > 1e-6) & (abs(grounds) < 1e6)]
    if len(grounds) and not len(finite):
        raise singular()
    return floats([from_crank(positions, pins[0] / ground) for ground in finite]).reshape(-1, 6)


def _require_rank(matrix: Array) -> None:
    if np.linalg.svd(matrix, compute_uv=False)[-1] < RANK_TOLERANCE:
        raise singular()
