import numpy as np
import pytest
from numpy import degrees, radians

from fourbar_core import DefinitionError, NoDesignError
from fourbar_core.analysis import dead_centres, grashof, time_ratio
from fourbar_core.synthesis import Limits, design_crank_rocker
from tests.fourbar_core.synthesis.tasks import lengths


@pytest.mark.parametrize(
    ("swing", "forward", "transmission", "links"),
    [
        (49, 147, 16.63, (0.330, 0.505, 0.838)),
        (49, 213, 32.88, (0.402, 0.831, 1.090)),
        (40, 160, 31.85, (0.257, 0.520, 0.785)),
        (60, 190, 45.01, (0.341, 0.930, 0.6985)),
    ],
)
def test_best_transmission_angle(swing, forward, transmission, links):
    design = design_crank_rocker(swing=radians(swing), forward_crank=radians(forward), ground=1)
    low, high = degrees(design.transmission)
    assert min(low, 180 - high) == pytest.approx(transmission, abs=5e-3)
    assert lengths(design) == pytest.approx(links, abs=5e-4)
    assert bool(design.warnings) == (transmission < 30)
    assert grashof(design.linkage).name == "crank-rocker"
    centres = {centre.kind: centre for centre in dead_centres(design.linkage)}
    stroke = degrees(np.subtract(centres["folded"][:2], centres["extended"][:2])) % 360
    assert stroke == pytest.approx((forward, swing))


def test_a_time_ratio_takes_the_better_stroke_as_the_slow_one():
    design = design_crank_rocker(swing=radians(49), time_ratio=213 / 147, ground=1)
    assert lengths(design) == pytest.approx((0.402, 0.831, 1.090), abs=5e-4)
    assert time_ratio(design.linkage) == pytest.approx(213 / 147)


def test_equal_strokes_stop_at_the_link_ratio():
    limits = Limits(max_link_ratio=5)
    design = design_crank_rocker(swing=radians(60), time_ratio=1, ground=1, limits=limits)
    # With equal strokes, crank = rocker * sin(swing / 2).
    assert (design.linkage.crank, design.linkage.rocker) == pytest.approx((0.2, 0.4))
    assert not design.warnings


@pytest.mark.parametrize(
    ("swing", "forward", "advice"), [(60, 100, "120 to 300"), (4, 180, "ratio")]
)
def test_says_why_there_is_none(swing, forward, advice):
    with pytest.raises(NoDesignError, match=advice):
        design_crank_rocker(swing=radians(swing), forward_crank=radians(forward), ground=1)


@pytest.mark.parametrize(
    "options",
    [
        {"swing": 1},
        {"swing": 1, "forward_crank": 3, "time_ratio": 1},
        {"swing": 49, "time_ratio": 1},
        {"swing": 1, "forward_crank": 147},
        {"swing": 1, "time_ratio": 0},
    ],
)
def test_bad_requests_are_refused(options):
    with pytest.raises(DefinitionError):
        design_crank_rocker(ground=1, **options)
