from tests.firmware_bridge.soak import soak


def test_minutes_on_a_noisy_link_leave_no_drift_no_missing_sample_and_no_growth():
    found = soak(181)
    assert (found.drift_steps, found.unaccounted, found.misplaced) == (0, 0, 0)
    assert found.lost > 1000
    assert found.retries > 50
    assert found.grown_blocks < 500
