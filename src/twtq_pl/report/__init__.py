"""Plots of single results and of sweeps, and the HTML report of a study."""
