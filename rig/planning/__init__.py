"""From a rig's motion to its torque, and the preflight that stands between that and the motor."""
