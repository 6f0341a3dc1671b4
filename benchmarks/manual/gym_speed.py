"""Decisions a second of the Gymnasium environment, resets included, under a random masked policy.

Usage: python benchmarks/manual/gym_speed.py [SUITE]...
"""

import sys
from random import Random
from time import perf_counter

import gymnasium

import hsbench.gym  # noqa: F401 (registers the environment)

DECISIONS = 30_000


def decisions_per_second(suite: str) -> float:
    env, draw = gymnasium.make("hsbench/Booking-v0", suite=suite), Random(0)
    began = perf_counter()
    observation, _ = env.reset(seed=0)
    for _ in range(DECISIONS):
        offered = int(observation["action_mask"].sum())
        observation, _, done, _, _ = env.step(draw.randrange(offered))
        if done:
            observation, _ = env.reset()
    return DECISIONS / (perf_counter() - began)


if __name__ == "__main__":
    for name in sys.argv[1:] or ["thesis/online-n2", "outpatients"]:
        print(f"{name}: {decisions_per_second(name):,.0f} decisions a second")
