"""From measurements to estimates with uncertainty, in SI and radians."""

from calibration.alignment import Alignment
from calibration.as_built import AsBuilt, Estimate, identify
from calibration.comparison import Budget, Comparison, Curves, StrokeCurve
from calibration.delay import DelayFit, estimate_delay
from calibration.encoder import EncoderCalibration, EncoderFit
from calibration.encoder_fit import calibrate_encoder
from calibration.errors import CalibrationError
from calibration.instrument import Instrument
from calibration.measurement import Measurement
from calibration.torque import load_torque
from calibration.verdict import compare

__all__ = [
    "Alignment",
    "AsBuilt",
    "Budget",
    "CalibrationError",
    "Comparison",
    "Curves",
    "DelayFit",
    "EncoderCalibration",
    "EncoderFit",
    "Estimate",
    "Instrument",
    "Measurement",
    "StrokeCurve",
    "calibrate_encoder",
    "compare",
    "estimate_delay",
    "identify",
    "load_torque",
]
