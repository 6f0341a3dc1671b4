"""What the plain-Python solvers share: a work budget, first fit, and helpers that read a `Draft`."""
