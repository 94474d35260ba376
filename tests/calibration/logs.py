"""Plain logs of a known linkage, and the two estimators with usual settings."""

import math

import numpy as np

from calibration import Instrument, compare, identify

TIME = np.arange(3000) / 500
CALIBRATED = Instrument(
    systematic=math.radians(0.03), noise=math.radians(0.03), zero=math.radians(0.06)
)
EXACT = Instrument.stated(math.radians(0.001))


def noisy(angles, degrees=0.03, seed=0):
    rng = np.random.default_rng([seed, int(abs(angles[0]) * 1e6)])
    return angles + rng.normal(0, math.radians(degrees), angles.size)


def _stated(instrument, options):
    both = {"input_instrument": instrument, "output_instrument": instrument}
    return {"length_tolerance": 1e-4, **both, **options}


def judged(mechanism, measurement, instrument=CALIBRATED, **options):
    options = {"task": mechanism.task, **options}
    return compare(mechanism.linkage, measurement, **_stated(instrument, options))


def identified(mechanism, measurement, instrument=CALIBRATED, **options):
    return identify(mechanism.linkage, measurement, **_stated(instrument, options))
