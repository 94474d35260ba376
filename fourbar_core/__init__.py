"""Mechanism mathematics: kinematics, synthesis, dynamics and trajectories, in SI and radians."""
