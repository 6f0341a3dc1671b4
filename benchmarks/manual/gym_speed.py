"""Decisions a second of the Gymnasium environment, resets included, under a random masked policy.

Usage: python benchmarks/manual/gym_speed.py [SUITE]...
The seconds are processor time. The checksum is of all observations and rewards, to compare two versions.
"""

import sys
from random import Random
from time import process_time
from zlib import crc32

import gymnasium

import hsbench.gym  # noqa: F401 (registers the environment)

DECISIONS = 30_000


def measure(suite: str) -> tuple[float, int]:
    env, draw, checksum = gymnasium.make("hsbench/Booking-v0", suite=suite), Random(0), 0
    began = process_time()
    observation, _ = env.reset(seed=0)
    for _ in range(DECISIONS):
        offered = int(observation["action_mask"].sum())
        observation, reward, done, _, _ = env.step(draw.randrange(offered))
        checksum = crc32(observation["observation"], checksum + int(reward))
        if done:
            observation, _ = env.reset()
    return DECISIONS / (process_time() - began), checksum


if __name__ == "__main__":
    for name in sys.argv[1:] or ["thesis/online-n2", "outpatients"]:
        speed, checksum = measure(name)
        print(f"{name}: {speed:,.0f} decisions a second, checksum {checksum:08x}")
