import pickle
from copy import deepcopy

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import hsbench
from hsbench.gym import PolicySolver
from hsbench.gym.choices import shortlist
from hsbench.sources.tiny import tiny_instance
from hsbench.suites.names import is_training
from tests.support.cases import arrive, clinic, patient
from tests.support.play import decisions, simulate


def make(**options):
    return gymnasium.make("hsbench/Booking-v0", **options)


def last_offered(observation):
    return int(observation["action_mask"].sum()) - 1


def episode(env, act, **reset):
    observation, _ = env.reset(**reset)
    rewards, done = [], False
    while not done:
        assert observation in env.observation_space
        assert list(env.unwrapped.action_masks()) == list(observation["action_mask"])
        observation, reward, done, _, info = env.step(act(observation))
        rewards.append(reward)
    return rewards, info["metrics"]


@pytest.mark.filterwarnings("error")
def test_it_passes_the_checks_of_gymnasium():
    check_env(make(suite="thesis/online-n2").unwrapped, skip_render_check=True)


def test_the_rewards_add_up_to_minus_the_cost_whatever_the_actions():
    env, draw, costs = make(choices=3), np.random.default_rng(0), set()
    for seed in range(60):
        instance = tiny_instance(seed, priced=True)
        rewards, metrics = episode(env, lambda _: draw.integers(4), options={"instance": instance})
        assert metrics == hsbench.check(instance, env.unwrapped.simulation.trace()).metrics
        assert sum(rewards) == -metrics.cost
        costs.add(metrics.cost)
    assert len(costs) > 20


def test_a_choice_is_paid_for_at_once_and_an_instance_without_choices_ends_at_once():
    env = make(instances=[clinic(arrive(patient("a", priority=1), patient("b")))])
    assert episode(env, lambda _: 0)[0] == [-400, -100]
    assert episode(env, lambda _: 1, options={"instance": clinic(arrive(patient("a", (0, 0))))})[0] == [-100]


def test_a_seed_draws_the_same_training_instances_and_never_a_test_instance():
    def drawn(seed):
        env = make(suite="thesis/online-n4")
        return [env.reset(seed=seed)[1]["instance"], env.reset()[1]["instance"]]

    assert drawn(1) == drawn(1) != drawn(2)
    for name in drawn(1):
        assert is_training(hsbench.generate("online-n4", seed=int(name.rpartition("-")[2])))


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_vector_environments_go_through_episodes(mode):
    envs = gymnasium.make_vec("hsbench/Booking-v0", 2, mode, instances=[tiny_instance(1), tiny_instance(2)])
    observations, _ = envs.reset(seed=0)
    ended = 0
    for _ in range(40):
        observations, _, done, _, _ = envs.step(envs.action_space.sample(tuple(observations["action_mask"])))
        ended += done.sum()
    envs.close()
    assert ended >= 2


def test_a_policy_gives_the_same_answers_as_a_solver():
    class Last(PolicySolver):
        def act(self, observation):
            return last_offered(observation)

    instance, env = tiny_instance(5, scale=2, priced=True), make()
    _, metrics = episode(env, last_offered, options={"instance": instance})
    assert decisions(simulate(instance, Last())) == decisions(env.unwrapped.simulation.trace())
    assert metrics.placed


@pytest.mark.parametrize("copied", [deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_plays_on_like_the_original_and_apart_from_it(copied):
    def rest(env):
        steps = [env.step(1 + turn % 2)[:3] for turn in range(80)]
        return [(seen["observation"].tolist(), *others) for seen, *others in steps], env.reset()[1]

    env = make(suite="pathways/mixed", pool=3)
    env.reset(seed=1)
    for _ in range(5):
        env.step(1)
    assert rest(copied(env)) == rest(env)


def test_it_takes_the_render_mode_that_trainers_pass():
    env = make(render_mode=None)
    env.reset(seed=0)
    assert env.render() is None


def test_the_choices_are_the_ends_of_the_free_runs_with_one_price():
    asked = 0
    for seed in range(60):
        simulation = hsbench.Simulation(tiny_instance(seed, scale=2, priced=True))
        schedule, rules = simulation.schedule, simulation.schedule.constraints
        for arrival in schedule.arrivals:
            wanted, draft = arrival.appointments[0], schedule.draft()
            ends = {
                (price, start, workplace)
                for workplace, runs in draft.free_starts(wanted.id).items()
                for run in runs
                for starts, price in rules.price_runs(wanted, arrival.priority, workplace, run)
                for start in (starts[0], starts[-1])
            }
            if ends:
                asked += 1
                assert set(shortlist(rules, wanted, arrival.priority, draft.free(wanted.id), 999)) == ends
    assert asked > 30
