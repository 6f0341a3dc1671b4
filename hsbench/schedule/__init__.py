"""The view of the schedule that Python solvers are given. Shares no code with the referee."""
