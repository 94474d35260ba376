"""How much of the predicted structural error the prototype shows."""

import math

import numpy as np

from calibration.model.explanations import Explanation
from calibration.model.fitting import Weighing, fit_faults
from calibration.model.parameters import EXCESS_ERROR, Prior
from calibration.verdict.result import ErrorSeen
from fourbar_core.numerics import Array, floats

# So wide that a run which says nothing cannot tell a ratio of 1 from one of 0.
_ANY_RATIO = Prior(5.0)
# The smooth error of an ordinary stepper, against which the input encoder is calibrated.
_LEAST_ERROR = math.radians(0.04)


def measure_error(explanation: Explanation, predicted: float) -> tuple[ErrorSeen, Array]:
    """Fit the ratio, with every fault that the run suggests as a nuisance.

    Returns:
        The ratio, and what the build that was fitted with it adds to each cell's residual.
    """
    best, cells = explanation.best, explanation.cells
    faults = tuple(dict.fromkeys((*best.faults, *explanation.rivals, EXCESS_ERROR)))
    # An encoder error that looks like the structural error is just what the run cannot reveal, so
    # a quiet run must not be taken to show that the encoders are as good as they could be.
    cases = best.noise.circumstances(faults, trusting=False)
    stated = best.model.allowances.input.systematic
    cases = [case for case in cases if case.encoders[0] >= min(2 * stated, _LEAST_ERROR)] or cases
    fit = fit_faults(Weighing(best.noise, cases), faults, priors={EXCESS_ERROR: _ANY_RATIO})
    low, ratio, high = (1 + excess for excess in fit.interval(EXCESS_ERROR))
    # How the pins and the encoders stood in the zero pose shifts the zeros, though it is noise.
    zeros = np.column_stack([np.ones(cells.slope.size), cells.slope])
    shift = zeros @ np.linalg.lstsq(zeros, fit.miss)[0]
    build = floats(np.nan_to_num(fit.curve(EXCESS_ERROR)) + shift)
    return ErrorSeen(ratio=ratio, low=low, high=high, predicted=predicted), build
