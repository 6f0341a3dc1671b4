"""Runs the bundled solvers again, and rewrites the tables that are made from their runs."""
