"""How well a prototype may be built: the sizes of its flaws, before any are drawn."""

from dataclasses import dataclass

from rig.rigfile.sections.simulation_section import BuildName


@dataclass(frozen=True, kw_only=True)
class Workmanship:
    """The flaws of one kind of prototype, in millimetres and degrees.

    They are assumed figures, but for the remount of the M3 build, which is the gap between two
    real sweeps of one AS5600.
    """

    #: The radial clearance of each joint.
    play_mm: float = 0.0
    #: The least and the most by which a pose that is set by eye or gauge is missed, either way.
    zero_miss_deg: tuple[float, float] = (0.0, 0.0)
    #: The RMS of the motor's smooth error over a turn.
    motor_error_deg: float = 0.0
    #: The RMS error of the coupling that joins the output encoder to the crank's shaft.
    coupling_deg: float = 0.0
    #: The RMS by which an encoder's error changes when it is moved to another shaft.
    remount_deg: float = 0.0
    #: How far off centre a hub may sit after it has been loosened and tightened.
    hub_shift_mm: float = 0.0
    #: The least and the most that the bolt of a moving joint weighs, with its nut and washers.
    bolt_g: tuple[float, float] | None = None
    #: The least and the most friction of a joint, which depends on how tight its nut is.
    friction_n_mm: tuple[float, float] | None = None


BUILDS: dict[BuildName, Workmanship] = {
    "tight": Workmanship(
        play_mm=0.005, zero_miss_deg=(0.0, 0.1), motor_error_deg=0.02, hub_shift_mm=0.005
    ),
    "careful": Workmanship(
        play_mm=0.02,
        zero_miss_deg=(0.0, 0.3),
        motor_error_deg=0.04,
        coupling_deg=0.05,
        remount_deg=0.04,
        hub_shift_mm=0.015,
    ),
    "m3-bolts": Workmanship(
        play_mm=0.1,
        zero_miss_deg=(0.3, 1.0),
        motor_error_deg=0.04,
        coupling_deg=0.1,
        remount_deg=0.075,
        hub_shift_mm=0.03,
        bolt_g=(1.5, 4.0),
        friction_n_mm=(0.2, 2.0),
    ),
}
