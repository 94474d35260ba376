import numpy as np
import pytest
from numpy import radians
from numpy.testing import assert_allclose

from fourbar_core import (
    Body,
    DefinitionError,
    Friction,
    Linkage,
    Load,
    Loading,
    Sinusoid,
    input_torque,
    joint_reactions,
)
from tests.fourbar_core.examples import (
    CARRIERS,
    CRANK_ROCKER,
    CRANK_ROCKER_LOADING,
    SLIDING_TABLE,
    SLIDING_TABLE_LOADING,
    random_linkage,
)


def torque_along(linkage, loading, path):
    poses = linkage.solve(path.angle)
    return input_torque(poses, loading, speed=path.speed, acceleration=path.acceleration).total


def polar(length, angle_deg):
    return length * np.array([np.cos(radians(angle_deg)), np.sin(radians(angle_deg))])


def random_loading(rng, linkage, *, conservative=False):
    moving = [link for link in linkage.lengths if link != "ground"]
    bodies = tuple(
        Body(link, mass=rng.uniform(0.1, 3), inertia=rng.uniform(0, 0.2), centre=rng.normal(size=2))
        for link in moving
    )
    if conservative:
        return Loading(bodies)
    loads = tuple(
        Load(link, force=rng.normal(size=2), at=rng.normal(size=2), torque=rng.normal())
        for link in moving
    )
    friction = tuple(
        Friction(pair, coulomb=rng.uniform(0, 1), viscous=rng.uniform(0, 1))
        for pair in linkage.joints
    )
    return Loading(bodies, loads=loads, friction=friction)


def test_crank_rocker_torque():
    path = Sinusoid(*radians([30, 120]), period=2).at([0, 0.5, 0.75, 1])
    torque = torque_along(CRANK_ROCKER, CRANK_ROCKER_LOADING, path)
    assert_allclose(torque, [6.8157, 1.8973, -7.5964, -11.0989], atol=5e-5)


def test_sliding_table_torque():
    def torque(period, time):
        path = Sinusoid(*radians([35.5, 97.1]), period=period).at(time)
        return torque_along(SLIDING_TABLE, SLIDING_TABLE_LOADING, path)

    assert_allclose(torque(360, [0, 90, 180]), [16.319, -0.695, 4.368], atol=5e-4)
    assert torque(360, np.linspace(0, 360, 7201)).min() == pytest.approx(-3.855, abs=5e-4)
    assert torque(4, 0.0) == pytest.approx(511.6, abs=0.05)


def test_nortons_force_analysis_in_inches_and_pounds():
    poses = Linkage(19, 5, 15, 10).solve(radians(60))
    loading = Loading(
        (
            Body("crank", mass=1.5 / 386, inertia=0.4, centre=polar(3, 30)),
            Body("coupler", mass=7.7 / 386, inertia=1.5, centre=polar(9, 45)),
            Body("rocker", mass=5.8 / 386, inertia=0.8, centre=polar(5, 0)),
        ),
        gravity=0,
        loads=(
            Load("coupler", force=polar(80, 330), at=polar(9, 45) + polar(3, 100)),
            Load("rocker", torque=120),
        ),
    )
    links = ("coupler", "rocker")
    assert_allclose([poses.angular_velocity(n, 25) for n in links], [-5.869, 7.932], atol=5e-4)
    spins = [poses.angular_acceleration(link, 25, -40) for link in links]
    assert_allclose(spins, [120.90, 276.29], atol=5e-3)
    reactions = joint_reactions(poses, loading, speed=25, acceleration=-40)
    assert reactions.torque == pytest.approx(243.24, abs=5e-3)
    assert_allclose(reactions.force("ground", "crank"), [-117.56, -107.46], atol=5e-3)
    assert_allclose(reactions.force("rocker", "ground"), [20.24, -77.66], atol=5e-3)
    assert_allclose(reactions.shaking_force, [137.80, 29.80], atol=1e-2)


@pytest.mark.parametrize("carriers", [None, *CARRIERS])
@pytest.mark.parametrize("seed", range(5))
def test_power_equation_and_newton_euler_agree(carriers, seed):
    rng = np.random.default_rng(seed)
    linkage = random_linkage(rng, carriers)
    loading = random_loading(rng, linkage)
    poses = linkage.solve(rng.uniform(-4, 4, 50))
    state = {"speed": rng.normal(0, 5, 50), "acceleration": rng.normal(0, 20, 50)}
    reactions = joint_reactions(poses, loading, **state)
    assert_allclose(reactions.torque, input_torque(poses, loading, **state).total, rtol=1e-9)

    # The frame takes the weight and the loads, less whatever changes the links' momentum.
    on_frame = sum(np.array(load.force) for load in loading.loads) - sum(
        body.mass * (poses.acceleration(body.point, **state) + np.array([0, loading.gravity]))
        for body in loading.bodies
    )
    assert_allclose(reactions.shaking_force, on_frame, rtol=1e-9, atol=1e-8)


@pytest.mark.parametrize("carriers", [None, *CARRIERS])
def test_without_friction_or_load_a_turn_takes_no_work(carriers):
    rng = np.random.default_rng(3)
    linkage = random_linkage(rng, carriers)
    poses = linkage.solve(np.linspace(0, 2 * np.pi, 2000, endpoint=False))
    torque = input_torque(poses, random_loading(rng, linkage, conservative=True), speed=4).total
    assert abs(torque.mean()) < 1e-10 * abs(torque).max()


def test_coulomb_friction_costs_its_torque_times_the_joints_travel():
    poses = CRANK_ROCKER.solve(np.linspace(0, 2 * np.pi, 20000, endpoint=False))
    loading = Loading(friction=(Friction(("rocker", "ground"), coulomb=0.3),))
    work = input_torque(poses, loading, speed=2).friction.mean() * 2 * np.pi
    swing = np.arccos((1.64 - 1.3**2) / 1.6) - np.arccos((1.64 - 0.5**2) / 1.6)
    assert work == pytest.approx(0.3 * 2 * swing, rel=1e-6)


def test_viscous_friction_at_the_crank_opposes_either_direction():
    loading = Loading(friction=(Friction(("ground", "crank"), viscous=0.5),))
    torque = input_torque(CRANK_ROCKER.solve([1, 1]), loading, speed=[4, -2])
    assert_allclose(torque.total, [2, -1])


def test_a_bar_takes_its_mass_from_its_size():
    bar = Body.bar(CRANK_ROCKER, "crank", width=0.03, thickness=0.005, density=1000)
    assert (bar.mass, bar.inertia) == pytest.approx((0.06, 0.0008045))


def test_friction_needs_a_joint():
    loading = Loading(friction=(Friction(("crank", "rocker"), coulomb=1),))
    with pytest.raises(DefinitionError, match="crank-rocker is no joint"):
        input_torque(CRANK_ROCKER.solve(0), loading)
