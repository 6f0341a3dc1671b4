import pickle
from copy import deepcopy
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from msgspec.structs import replace

import hsbench
from hsbench.gym import PolicySolver
from hsbench.sources.tiny import tiny_instance
from hsbench.suites.names import is_training
from tests.support.cases import arrive, clinic, patient
from tests.support.play import decisions, simulate

WARD = f"{Path(__file__).parents[1]}/examples/ward.py:ward"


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


@pytest.mark.parametrize("live", [False, True])
def test_the_rewards_add_up_to_minus_the_cost_whatever_the_actions(live):
    env, draw, costs = make(choices=3), np.random.default_rng(0), set()
    for seed in range(60):
        instance = tiny_instance(seed, priced=True, live=live)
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

    instance, env = tiny_instance(5, scale=2, priced=True, live=True), make()
    _, metrics = episode(env, last_offered, options={"instance": instance})
    assert decisions(simulate(instance, Last())) == decisions(env.unwrapped.simulation.trace())
    assert metrics.placed


@pytest.mark.parametrize("copied", [deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_plays_on_like_the_original_and_apart_from_it(copied):
    def rest(env):
        steps = [env.step(1 + turn % 2)[:3] for turn in range(80)]
        return [(seen["observation"].tolist(), *others) for seen, *others in steps], env.reset()[1]

    env = make(suite=f"{WARD}:per_day=8", pool=3)
    env.reset(seed=1)
    for _ in range(5):
        env.step(1)
    assert rest(copied(env)) == rest(env)


def test_it_takes_the_render_mode_that_trainers_pass():
    env = make(render_mode=None)
    env.reset(seed=0)
    assert env.render() is None


def test_the_choices_are_the_ends_of_the_free_runs_with_one_price():
    asked = moved = 0
    for seed in range(60):
        env = make(instances=[tiny_instance(seed, scale=2, priced=True, live=True)], choices=999).unwrapped
        env.reset()
        while not env.simulation.done:
            schedule, asking = env.simulation.schedule, env._decisions
            name, offered = asking._appointment.id, set(env.bookings())
            prices = {at: schedule.price_with_move(name, at) for at in asking.draft.free_values(name)}
            for at, price in prices.items():
                beside = (prices.get(replace(at, start=at.start + way)) for way in (-1, 1))
                assert at in offered or set(beside) == {price}
            assert [prices[at] for at in env.bookings()] == sorted(price for price, *_ in asking.choices)
            asked, moved = asked + 1, moved + (name in schedule.broken)
            env.step(1)
    assert asked > 100 and moved > 10


def test_a_decision_can_be_put_off_to_the_next_day_or_the_last_moment():
    waiting = replace(patient("a"), decide_by=9)
    env = make(instances=[clinic(arrive(waiting), horizon=12, slots_per_day=4)]).unwrapped
    env.reset()
    assert env.deferrals() == [4, 9]
    assert env.step(len(env.bookings()) + 2)[1:3] == (0, False)
    assert (env.simulation.step.time, env.deferrals()) == (9, [])
    metrics = env.step(1)[4]["metrics"]
    assert (metrics.deferrals, metrics.placed) == (1, 1)


def test_real_lengths_show_in_nothing_until_they_are_reported():
    def seen(actual):
        steps = (
            arrive(hsbench.Patient("a", (hsbench.Appointment("a", "visit", actual=actual),))),
            arrive(patient("b")),
        )
        env = make(instances=[clinic(*steps)]).unwrapped
        early = str(env.reset()), str(env.step(1))
        return early, env.step(1)[2]

    with np.printoptions(threshold=999):
        (as_booked, is_over), (overrunning, is_over_too) = seen(None), seen(4)
    assert as_booked == overrunning and is_over and not is_over_too
