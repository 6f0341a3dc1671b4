import pytest

from hsbench.sources.tiny import tiny_instance
from tests.support.exhaustive import best_cost
from tests.support.play import turns

MODELS = ("time-indexed", "intervals")


@pytest.mark.parametrize("model", MODELS)
def test_min_distance_reaches_the_optimal_step_cost(model):
    for seed in range(25):
        for referee, step, answer in turns(tiny_instance(seed), f"min-distance:model={model}", time_limit=60):
            assert referee.cost(answer) == best_cost(referee, step), seed
            assert answer.optimal
            assert answer.stopped is None


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("solver", ["cpsat-scratch", "cpsat-warm"])
def test_the_others_reach_the_optimal_loss_and_claim_no_more(solver, model):
    for seed in range(25, 35):
        for referee, step, answer in turns(tiny_instance(seed), f"{solver}:model={model}", time_limit=60):
            cost, best = referee.cost(answer), best_cost(referee, step)
            assert cost[:-1] == best[:-1], seed
            assert cost == best or not answer.optimal, seed
