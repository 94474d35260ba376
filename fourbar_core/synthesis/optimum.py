"""The shapes with the least true error within the limits, by minimax or by least squares."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fourbar_core.arrays import Array, floats
from fourbar_core.spacing import cosine_shares
from fourbar_core.synthesis.problem import Problem
from fourbar_core.synthesis.shapes import LENGTHS, OFFSETS, distinct
from fourbar_core.synthesis.starts import find_starts
from fourbar_core.task import Task

_COARSE, _MEDIUM, _DENSE = 15, 33, 2001
_EXCHANGES = 5
_MOST_NEW_PEAKS = 12
_ITERATIONS = 100
# Limits are tightened by this much, so that the solver's tolerance cannot break the real ones.
_CLEARANCE = 1e-7
_NEGLIGIBLE = 1e-10


def sample_inputs(task: Task, count: int) -> Array:
    """Return inputs spread along the desired curve, crowding at its ends and where it is steep."""
    first, last = task.input_range
    inputs = first + (last - first) * cosine_shares(_DENSE)
    rises = abs(np.diff(task.desired(inputs)))
    steps = 1 / len(rises) + rises / (3 * rises.sum() + 1e-300)
    along = np.append(0.0, np.cumsum(steps))
    return floats(np.interp(np.linspace(0.0, along[-1], count), along, inputs))


def best_shapes(problem: Problem, *, free_start_angles: bool, minimax: bool) -> Array:
    """Return distinct local optima within the limits, the best first.

    Minimax looks at the whole range, and least squares at the problem's own inputs.
    """
    free = LENGTHS + OFFSETS if free_start_angles else LENGTHS
    coarse = problem
    if minimax or len(problem.inputs) > _MEDIUM:
        coarse = problem.at(sample_inputs(problem.task, _COARSE))
    starts = find_starts(coarse, free_start_angles=free_start_angles)
    starts = distinct(starts, count=16 if free_start_angles else 4, distance=0.25)
    polish = _least_maximum if minimax else _least_squares
    shapes = floats([polish(problem, start, free) for start in starts])
    shapes = shapes[problem.shortfall(shapes) == 0]
    errors = problem.errors(shapes)
    costs = np.linalg.norm(errors, ord=np.inf if minimax else 2, axis=1)
    shapes = distinct(shapes[np.argsort(costs, kind="stable")], count=len(shapes), distance=0.02)
    if minimax:
        # Samples underrate the maximum, so only a shape that seems better than the best true
        # maximum so far can still win.
        best = np.inf
        for shape in shapes:
            if abs(problem.errors(shape)).max() < best:
                shape[:], error = level_peaks(problem, shape, free)
                best = min(best, error)
    return shapes


def minimax_problem(problem: Problem) -> Problem:
    """Return the problem at the samples that minimax starts from."""
    return problem.at(sample_inputs(problem.task, _MEDIUM))


def level_peaks(problem: Problem, shape: Array, free: Sequence[int]) -> tuple[Array, float]:
    """Return the minimax shape nearby and its error: add the peaks missed, and solve again."""
    pairs = problem.task.pairs
    knots = np.empty(0) if pairs is None else pairs[:, 0]
    dense = problem.at(np.union1d(sample_inputs(problem.task, _DENSE), knots))
    sizes = abs(dense.errors(shape))
    best = shape, float(sizes.max())
    for _ in range(_EXCHANGES):
        padded = np.pad(sizes, 1)
        peaks = np.flatnonzero((sizes >= padded[:-2]) & (sizes >= padded[2:]))
        peaks = peaks[np.argsort(-sizes[peaks])[:_MOST_NEW_PEAKS]]
        problem = problem.at(np.union1d(problem.inputs, dense.inputs[peaks]))
        shape = _least_maximum(problem, shape, free)
        sizes = abs(dense.errors(shape))
        if sizes.max() < best[1] and problem.shortfall(shape) == 0:
            best = shape, float(sizes.max())
        if sizes.max() < 1.0002 * abs(problem.errors(shape)).max() + _NEGLIGIBLE:
            break
    return best


def _least_maximum(problem: Problem, start: Array, free: Sequence[int]) -> Array:
    """Minimise t subject to -t <= error <= t at every sample."""

    def bands(errors: Array, slopes: Array) -> tuple[Array, Array]:
        return np.concatenate([errors, -errors]), np.concatenate([slopes, -slopes])

    return _least_bound(problem, start, free, bands)


def _least_squares(problem: Problem, start: Array, free: Sequence[int]) -> Array:
    """Minimise t subject to root-mean-square error <= t."""

    def rms(errors: Array, slopes: Array) -> tuple[Array, Array]:
        size = np.sqrt(np.mean(errors**2, keepdims=True) + _NEGLIGIBLE**2)
        return size, (errors @ slopes / (len(errors) * size))[None]

    return _least_bound(problem, start, free, rms)


def _least_bound(
    problem: Problem,
    start: Array,
    free: Sequence[int],
    measures: Callable[[Array, Array], tuple[Array, Array]],
) -> Array:
    """Lower a bound on some measures of the errors by SLSQP; return the best feasible shape met."""
    from scipy.optimize import minimize

    scale = float(measures(*problem.errors_and_slopes(start))[0].max()) + _NEGLIGIBLE
    best = np.inf, start
    last: dict[bytes, tuple[Array, Array]] = {}

    def constraints(point: Array) -> tuple[Array, Array]:
        nonlocal best
        if point.tobytes() not in last:
            shape = start.copy()
            shape[free] = point[:-1]
            sizes, slopes = measures(*problem.errors_and_slopes(shape))
            margins, margin_slopes = problem.margins(shape)
            if margins.min() >= 0 and sizes.max() < best[0]:
                best = sizes.max(), shape
            rows = np.zeros((len(sizes) + len(margins), len(point)))
            rows[:, :-1] = np.concatenate([-slopes / scale, margin_slopes])[:, free]
            rows[: len(sizes), -1] = 1.0
            last.clear()
            last[point.tobytes()] = np.append(point[-1] - sizes / scale, margins - _CLEARANCE), rows
        return last[point.tobytes()]

    low, high = problem.log_bounds
    bounds = [(low - 1, high + 1) if index in LENGTHS else (-np.inf, np.inf) for index in free]
    inequality: Any = {
        "type": "ineq",
        "fun": lambda point: constraints(point)[0],
        "jac": lambda point: constraints(point)[1],
    }
    minimize(
        lambda point: point[-1],
        np.append(start[free], 1.0),
        jac=lambda point: np.eye(len(point))[-1],
        method="SLSQP",
        bounds=[*bounds, (0.0, np.inf)],
        constraints=inequality,
        options={"maxiter": _ITERATIONS, "ftol": 1e-8},
    )
    return best[1].copy()
