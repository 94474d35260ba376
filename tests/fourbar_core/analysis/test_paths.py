import math

import numpy as np
import pytest
from numpy import degrees, radians

from fourbar_core import DefinitionError, NoDesignError, UnreachableError
from fourbar_core.analysis import fit_curve, input_for_travel, track
from tests.fourbar_core.examples import CRANK_ROCKER, SLIDING_TABLE
from tests.fourbar_core.search.sliding_table import CENTRE

FIRST, LAST = radians([35.5, 97.1])


def test_the_sliding_table_travels_nearly_straight():
    path = track(SLIDING_TABLE, CENTRE, FIRST, LAST)
    assert 1000 * path.travel_x == pytest.approx(850.60, abs=5e-3)
    assert 1000 * path.travel_y == pytest.approx(3.788, abs=5e-4)
    assert degrees(path.tilt) == pytest.approx(0.595, abs=5e-4)
    assert path.deviation < path.travel_y


def test_an_arcs_best_line_is_its_chord():
    path = track(CRANK_ROCKER, "crank_pin", radians(100), radians(160))
    assert path.travel == pytest.approx(0.4)
    assert path.deviation == pytest.approx(0.4 * (1 - math.cos(radians(30))))
    assert degrees((path.direction, path.tilt)) == pytest.approx((40, 60), abs=1e-5)


def test_tilt_does_not_jump_at_a_half_turn():
    linkage = CRANK_ROCKER.with_dimensions({"ground": 0.3, "crank": 1.0})
    assert track(linkage, "rocker_pin", 0, 2 * math.pi).tilt == pytest.approx(2 * math.pi)


def test_a_path_through_a_lock_is_refused():
    with pytest.raises(UnreachableError):
        track(SLIDING_TABLE, CENTRE, radians(30), LAST)


def test_input_for_travel():
    found = input_for_travel(SLIDING_TABLE, CENTRE, 0.8506, first=FIRST, direction=0.0)
    assert degrees(found) == pytest.approx((35.5, 97.1), abs=1e-3)
    chord = input_for_travel(CRANK_ROCKER, "crank_pin", 0.4, first=0.0, last=-2.0)
    assert degrees(chord) == pytest.approx((0, -60))
    with pytest.raises(NoDesignError, match=r"only 800\.000 mm"):
        input_for_travel(CRANK_ROCKER, "crank_pin", 0.9, first=0.0)


def test_the_least_squares_fit_of_a_circle():
    fit = fit_curve(CRANK_ROCKER, "crank_pin", -1, 1, degree=1)
    # Projected on 1 and t, cos t is sin 1 and sin t is 3 (sin 1 - cos 1) t.
    x, y = 0.4 * math.sin(1), 1.2 * (math.sin(1) - math.cos(1))
    assert fit.position(1.0) == pytest.approx([x, y], rel=2e-3)
    assert fit.max_error == pytest.approx(
        math.hypot(x - 0.4 * math.cos(1), y - 0.4 * math.sin(1)), rel=0.01
    )


def test_interpolation_is_exact_at_its_nodes_and_worse_on_average():
    fits = [
        fit_curve(CRANK_ROCKER, "rocker_pin", -1, 1, degree=2, method=method)
        for method in ("interpolating", "least-squares")
    ]
    nodes = np.array([-1, 0, 1]) * math.sqrt(3) / 2
    assert fits[0].position(nodes) == pytest.approx(
        CRANK_ROCKER.solve(nodes).position("rocker_pin")
    )
    assert fits[1].rms_error < fits[0].rms_error < fits[0].max_error


@pytest.mark.parametrize("options", [{"degree": 0}, {"degree": 99}, {"method": "spline"}])
def test_bad_fits_are_refused(options):
    with pytest.raises(DefinitionError):
        fit_curve(CRANK_ROCKER, "rocker_pin", 0, 1, **options)
