"""Mechanism mathematics: kinematics, synthesis, dynamics and trajectories, in SI and radians."""

from fourbar_core.dynamics import (
    Body,
    Friction,
    Load,
    Loading,
    Reactions,
    Torque,
    input_torque,
    joint_reactions,
)
from fourbar_core.errors import (
    ChangePointError,
    DefectError,
    DefinitionError,
    LinkageError,
    NoDesignError,
    SingularError,
    UnreachableError,
)
from fourbar_core.linkage import Linkage
from fourbar_core.motion import ConstantSpeed, Sinusoid, Trajectory
from fourbar_core.parts import Dyad, Point
from fourbar_core.poses import Poses

__all__ = [
    "Body",
    "ChangePointError",
    "ConstantSpeed",
    "DefectError",
    "DefinitionError",
    "Dyad",
    "Friction",
    "Linkage",
    "LinkageError",
    "Load",
    "Loading",
    "NoDesignError",
    "Point",
    "Poses",
    "Reactions",
    "SingularError",
    "Sinusoid",
    "Torque",
    "Trajectory",
    "UnreachableError",
    "input_torque",
    "joint_reactions",
]
