"""Runs solvers in their own processes, and stores what they did."""
