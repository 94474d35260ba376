"""Inverse dynamics: the input torque by the power equation, and joint forces by Newton-Euler."""

from fourbar_core.dynamics.loading import STANDARD_GRAVITY, Body, Friction, Load, Loading
from fourbar_core.dynamics.reactions import Reactions, joint_reactions
from fourbar_core.dynamics.torque import Torque, input_torque

__all__ = [
    "STANDARD_GRAVITY",
    "Body",
    "Friction",
    "Load",
    "Loading",
    "Reactions",
    "Torque",
    "input_torque",
    "joint_reactions",
]
