"""Entries for the public leaderboard: packing them, judging them again, and rerunning their solvers."""
