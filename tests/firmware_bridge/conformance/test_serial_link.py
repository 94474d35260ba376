import numpy as np
import pytest

from firmware_bridge import LinkError, SampleFlag, connect
from firmware_bridge.wire.framing import FrameParser, encode_frame
from firmware_bridge.wire.protocol import (
    POSITION,
    QUEUE_HEAD,
    SAMPLES_HEAD,
    SAMPLES_SIZE,
    Command,
    QueueFlag,
    Receipt,
    Reply,
)
from tests.firmware_bridge.setups import steady, swing


def assert_exact(rig, result, targets):
    """Every step was made once, and each sample either arrived or is counted and marked."""
    samples = rig.samples
    pulses = [0, *(pulses for _, pulses in rig.shaft.trace)]
    assert abs(np.diff(pulses)).sum() == abs(np.diff([0, *targets])).sum()
    assert result.position == rig.shaft.pulses == targets[-1]
    assert len(samples) + result.samples_lost == 10 * len(targets) + 1
    assert rig.device.counters.samples_lost == result.samples_lost
    skipped = np.diff(np.floor(samples.time_s * 1000 + 0.01), prepend=-1) - 1
    assert skipped.min() == 0
    assert np.array_equal(samples.flags, np.where(skipped, SampleFlag.GAP, 0))


@pytest.mark.parametrize(
    "fault", ["noise=0.01", "corrupt=0.05", "drop=0.05", "cut=0.05", "repeat=0.3"]
)
def test_damaged_frames_cost_samples_but_never_a_step(make_rig, fault):
    rig, targets = make_rig(fault), swing(3000, 600 if "noise" in fault else 200)[:-20]
    result = rig.run(targets)
    assert_exact(rig, result, targets)
    counters = rig.device.counters
    if "repeat" in fault:
        assert result.samples_lost == counters.retries == 0
    else:
        assert result.samples_lost > 0
        assert counters.retries > 0
        assert counters.frames_damaged > 0
        assert counters.commands_damaged > 0


@pytest.mark.parametrize(
    "faults", [["boot-noise"], ["batch"], ["stall@0.2=0.2"], ["batch", "stall@0.3=0.15"]], ids=str
)
def test_a_bootloader_batching_and_a_short_stall_have_no_effect(make_rig, faults):
    rig, targets = make_rig(*faults), swing(800, 80)
    result = rig.run(targets)
    assert_exact(rig, result, targets)
    assert result.samples_lost == rig.device.counters.retries == 0


@pytest.mark.parametrize("faults", [[], ["boot-noise", "batch"]], ids=str)
def test_the_slower_rate_is_found_and_carries_every_other_sample(make_rig, faults):
    rig, targets = make_rig(*faults, baud=115_200), swing(3000, 150)
    result = rig.run(targets)
    samples = rig.samples
    assert rig.device.identity.sample_period_s == 0.002
    assert (result.position, result.samples_lost, len(samples)) == (0, 0, 751)
    assert abs(samples.time_s - np.arange(751) * 0.002).max() < 0.0003
    assert samples.steps.max() == 3000
    assert not samples.flags.any()
    assert len(rig.device.read(0.2)) == 100


def test_the_rate_can_change_between_connections_without_a_reset(make_bench):
    bench, periods = make_bench(resets_on_open=False), []
    for baud in (115_200, 115_200, 250_000, 115_200):
        with connect(bench, baud=baud) as device:
            periods.append(device.identity.sample_period_s)
    assert periods == [0.002, 0.002, 0.001, 0.002]


def test_stray_bytes_during_a_pause_do_not_change_the_rate(make_rig):
    rig = make_rig()
    rig.bench.write(b"\x55")
    rig.bench.wait(0.4)
    assert rig.run([5]).position == 5
    assert rig.device.counters.retries == 0


def test_samples_lost_at_the_end_of_a_motion_are_counted(make_rig):
    rig, targets = make_rig("mute@0.28=0.08"), steady(5, 30)
    result = rig.run(targets)
    assert_exact(rig, result, targets)
    assert rig.samples.time_s[-1] < 0.29


def test_time_is_continuous_across_the_wrap_of_the_clock(make_rig, mocker):
    rig, targets = make_rig("clock-wrap@0.2"), steady(5, 50)
    reads = mocker.spy(rig.bench, "read")
    assert_exact(rig, rig.run(targets), targets)
    payloads = FrameParser(SAMPLES_SIZE).feed(b"".join(reads.spy_return_list))
    high_ticks = {SAMPLES_HEAD.unpack_from(p)[5] for p in payloads if p[0] == Reply.SAMPLES}
    assert {0xFFFF, 0} <= high_ticks


@pytest.mark.parametrize("error", [0.005, -0.005])
def test_a_resonator_error_is_measured_and_does_no_harm(make_rig, error):
    rig, targets = make_rig(f"clock-error={error}"), swing(800, 300)
    result = rig.run(targets)
    assert_exact(rig, result, targets)
    assert result.clock_ratio == pytest.approx(1 + error, abs=0.001)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("wrong-port", "wrong port.*fourbar ports"),
        ("wrong-baud", "baud rate is wrong.*250000"),
        ("other-firmware", "other firmware.*Grbl 1.1h.*fourbar firmware"),
        ("other-version", "protocol version 3.*fourbar firmware"),
        ("busy", "busy. Close the program"),
        ("no-permission", "no permission.*dialout"),
    ],
)
def test_a_failed_handshake_names_the_cause_and_the_fix(make_bench, fault, message):
    with pytest.raises(LinkError, match=message):
        connect(make_bench(faults=[fault]))


def test_a_repeated_stale_or_premature_command_is_not_executed(make_rig):
    rig = make_rig(position=7)
    link = rig.device._link
    for offset in (0, -1, 2):
        head = bytes([Command.SET_POSITION, link.sequence + offset])
        rig.bench.write(encode_frame(head + POSITION.pack(99)))
    assert link.request(Command.POLL).position == 7


@pytest.mark.parametrize(
    ("command", "body"),
    [
        (77, b""),
        (Command.SET_POSITION, b"\1"),
        (Command.SET_POSITION, POSITION.pack(2**31 - 1)),
        (Command.CONFIGURE, bytes(37)),
        (Command.QUEUE, QUEUE_HEAD.pack(QueueFlag.FIRST, 6) + b"\5\0"),
    ],
)
def test_a_malformed_command_is_refused(make_rig, command, body):
    link = make_rig().device._link
    status = link.request(command, body)
    assert (status.result, status.position, status.queued) == (Receipt.MALFORMED, 0, 0)
