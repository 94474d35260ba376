import math

import numpy as np
import pytest

from calibration import CalibrationError, Instrument, load_torque

MOTOR = {"holding_torque": 0.4, "full_steps_per_turn": 200, "gear_ratio": 1.0}
TIME = np.arange(2000) / 1000
SETPOINT = 1.3 - 0.8 * np.cos(np.pi * TIME)
LOAD = 0.1 + 0.15 * np.cos(np.pi * TIME)
CRANK = SETPOINT - np.arcsin(LOAD / 0.4) / 50


@pytest.mark.parametrize(("gear", "lag", "torque"), [(1, 0.6, 0.2), (1, -0.6, -0.2), (3, 0.2, 0.6)])
def test_half_load_is_a_third_of_a_full_step(gear, lag, torque):
    motor = {**MOTOR, "gear_ratio": gear}
    found, _ = load_torque([math.radians(lag)], [math.tau], instrument=Instrument(), **motor)
    assert found == pytest.approx([torque])


def test_the_plan_supplies_the_unknown_zero_and_nothing_else():
    referenced = CRANK + (SETPOINT[0] - CRANK[0])
    blind, _ = load_torque(SETPOINT, referenced, instrument=Instrument(), **MOTOR)
    assert blind[0] == pytest.approx(0.0)
    found, _ = load_torque(SETPOINT, referenced, instrument=Instrument(), planned=LOAD, **MOTOR)
    assert found == pytest.approx(LOAD)
    flat = np.full(TIME.size, 0.1)
    found, _ = load_torque(SETPOINT, referenced, instrument=Instrument(), planned=flat, **MOTOR)
    assert found == pytest.approx(LOAD, abs=1e-3)


def test_the_encoders_delay_is_not_taken_for_load():
    late = np.interp(TIME - 2e-3, TIME, CRANK)
    found, _ = load_torque(SETPOINT, late, instrument=Instrument(delay=2e-3), time=TIME, **MOTOR)
    assert found == pytest.approx(LOAD, abs=2e-3)


def test_the_uncertainty_follows_the_encoder_and_a_slip_has_no_torque_to_read():
    def doubt(lag, instrument):
        return load_torque([math.radians(lag)], [0.0], instrument=instrument, **MOTOR)[1][0]

    assert doubt(0, Instrument(systematic=1e-4)) == pytest.approx(0.4 * 50 * 1e-4, rel=1e-3)
    assert doubt(0, Instrument.uncalibrated(math.radians(0.9), counts_per_turn=4096)) > 0.3
    assert doubt(7.2, Instrument()) == 0.4


def test_a_motor_needs_a_holding_torque():
    with pytest.raises(CalibrationError, match="holding_torque"):
        load_torque([0], [0], instrument=Instrument(), **{**MOTOR, "holding_torque": 0})
