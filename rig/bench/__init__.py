"""Experiments on a connected rig, real or simulated: run, jog, zero, calibrate and diagnose."""
