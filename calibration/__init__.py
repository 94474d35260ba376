"""From measurements to estimates with uncertainty, in SI and radians."""

from calibration.as_built import AsBuilt, Estimate, identify
from calibration.comparison import Comparison
from calibration.delay import estimate_delay
from calibration.encoder import EncoderCalibration, EncoderFit
from calibration.encoder_fit import calibrate_encoder
from calibration.errors import CalibrationError
from calibration.instrument import Instrument
from calibration.measurement import Measurement
from calibration.torque import load_torque
from calibration.verdict import compare

__all__ = [
    "AsBuilt",
    "CalibrationError",
    "Comparison",
    "EncoderCalibration",
    "EncoderFit",
    "Estimate",
    "Instrument",
    "Measurement",
    "calibrate_encoder",
    "compare",
    "estimate_delay",
    "identify",
    "load_torque",
]
