"""What holds for every bundled solver."""

import pytest

import hsbench
from hsbench.solver import installed_solvers
from hsbench.sources.tiny import tiny_instance
from tests.support.play import decisions, play

BUNDLED = sorted(
    name for name, point in installed_solvers().items() if point.module.startswith("hsbench_solvers")
)
pytestmark = pytest.mark.parametrize("solver", BUNDLED)


@pytest.mark.parametrize("time_limit", [1.0, 1e-3, 1e-6])
def test_no_answer_is_illegal(solver, time_limit):
    for seed in range(60):
        instance = tiny_instance(seed, scale=2 if seed % 10 == 0 else 1)
        assert hsbench.check(instance, play(instance, solver, seed=seed, time_limit=time_limit)).valid


def test_the_same_seed_gives_the_same_trace(solver):
    for seed in range(3):
        instance = tiny_instance(seed, scale=2)
        first, second = (play(instance, solver, seed=7, time_limit=5) for _ in range(2))
        assert decisions(first) == decisions(second)
        assert any(step.book for step in first.steps)
