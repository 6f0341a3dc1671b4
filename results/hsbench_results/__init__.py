"""The published runs of the bundled solvers and the bounds, in a folder for each suite."""
