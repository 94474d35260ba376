import math

import pytest

from firmware_bridge import INJECTIONS, DeviceError, EncoderSetup, Injection, VirtualDevice, connect
from tests.firmware_bridge.setups import make_setup
from tests.firmware_bridge.shaft import Shaft


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("steps_per_turn", 0),
        ("min_steps", 0.5),
        ("max_steps", -200_000),
        ("max_steps", 2**31),
        ("max_step_rate", 30_001),
        ("braking", math.nan),
        ("following_error_steps", 1600),
        ("step_pulse_us", 0),
        ("dir_setup_us", math.inf),
        ("limit_switches", "open"),
    ],
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        make_setup(**{name: value})


def test_a_slow_driver_limits_the_step_rate():
    with pytest.raises(ValueError, match="max_step_rate must be at most 13000"):
        make_setup(step_pulse_us=30)


@pytest.mark.parametrize("arguments", [("as5601", 4096), ("as5600", 1024), ("quadrature", 0)])
def test_a_bad_encoder_is_refused(arguments):
    with pytest.raises(ValueError, match=r"kind|counts_per_turn"):
        EncoderSetup(*arguments)


def test_calls_out_of_order_say_what_is_missing():
    with connect(VirtualDevice(Shaft())) as device:
        with pytest.raises(DeviceError, match="configure"):
            device.read(0.01)
        device.configure(make_setup())
        with pytest.raises(DeviceError, match="needs limit switches"):
            device.home(1, 100, 100)
    with pytest.raises(DeviceError, match="closed"):
        device.release()


def test_injections_are_parsed_with_their_defaults():
    assert Injection.parse("stall@1.5=4e-1") == Injection("stall", 1.5, 0.4)
    assert Injection.parse("clock-error=-.005") == Injection("clock-error", None, -0.005)
    assert Injection.parse("unplug").at_s == 0.5
    assert all(Injection.parse(name).name == name for name in INJECTIONS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unplg", "did you mean unplug"),
        ("", r"name\[@seconds\]"),
        ("stall@soon", r"name\[@seconds\]"),
        ("stall@-1", "0 or more seconds"),
        ("noise=2", "from 0 to 1"),
        ("reset=1", "takes no value"),
    ],
)
def test_a_bad_injection_says_what_is_wrong(text, message):
    with pytest.raises(ValueError, match=message):
        Injection.parse(text)
