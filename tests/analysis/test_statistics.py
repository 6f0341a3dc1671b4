from itertools import product

import numpy as np
import pytest
from scipy import stats

from hsbench.analysis.ranking.cost import overall_cost
from hsbench.analysis.ranking.statistics import holm, paired_test, pooled_ratios, ratio_of_sums


def of_means(differences):
    """For each column: the estimate, the interval's ends and p."""
    values = np.asarray(differences, float).reshape(len(differences), -1)
    sides = ratio_of_sums(100 + values, 1), ratio_of_sums(100 + 0 * values, 1)
    return paired_test(*sides, np.arange(len(values)), 9999, 0)


@pytest.mark.parametrize(
    ("differences", "p"),
    [
        ([7], 1),
        ([0, 0, 0], 1),
        ([1, 2, 3, 4, 5], 2 / 32),
        ([1, 2, 3, 4, 5, 6, 0, 0], 2 / 64),
        ([-1, 2, 3, 4, 5, 6], 4 / 64),
        ([0.1] * 7 + [-0.1], 18 / 256),  # with equal sizes, it is the sign test
        ([1] * 9 + [-9], 1),  # nine wins in ten, and no difference in the mean
    ],
)
def test_p_on_known_answers(differences, p):
    assert of_means(differences)[3] == pytest.approx([p])


@pytest.mark.parametrize("figure", ["ratio", "cost"])
def test_p_is_that_of_swapping_instances_and_working_the_shown_figure_out_again(figure):
    own, other = np.random.default_rng(1).uniform(1, 900, (2, 9, 2)) * [[[1.5, 1]], [[1, 1]]]
    scenario_of = np.array([0, 0, 0, 0, 1, 1, 1, 2, 3])

    def pooled(runs):
        if figure == "ratio":
            return ratio_of_sums(runs[:, :1], runs[:, 1:])
        return overall_cost(runs[:, :1], scenario_of)

    gaps = [
        pooled(np.where(swap, other, own)).whole() - pooled(np.where(swap, own, other)).whole()
        for swap in np.array(list(product([False, True], repeat=9)))[..., None]
    ]
    estimate, _, _, p = paired_test(pooled(own), pooled(other), np.arange(9), 9999, 0)
    assert (estimate, p) == (pytest.approx(gaps[0]), pytest.approx([np.mean(np.abs(gaps) >= abs(gaps[0]))]))


@pytest.mark.parametrize("instances", [6, 11, 20])
def test_an_interval_covers_the_truth_and_leaves_out_zero_exactly_when_p_is_small(instances):
    estimate, low, high, p = of_means(np.random.default_rng(0).normal(0.5, 1, (instances, 300)))
    assert (((low > 0) | (high < 0)) == (p < 0.05)).all() and 0 < np.mean(p < 0.05) < 1
    assert ((low < estimate) & (estimate < high)).all()
    assert 0.92 < np.mean((low < 0.5) & (high > 0.5)) < 0.99


def test_holm_on_known_answers():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.9]).tolist() == [1, 1]


def test_drawn_swaps_give_the_p_of_scipy():
    differences = np.random.default_rng(2).normal(0.2, 1, (30, 4))
    pair = differences, 0 * differences
    expected = stats.permutation_test(
        pair, lambda x, y, axis: (x - y).mean(axis), permutation_type="samples", rng=0
    )
    assert of_means(differences)[3] == pytest.approx(expected.pvalue)


def test_a_ratio_is_pooled_not_averaged():
    estimate, low, high = pooled_ratios([[1], [90]] * 3, [[10], [100]] * 3)
    assert estimate == pytest.approx([91 / 110]) and 0.1 <= low[0] < estimate[0] < high[0] <= 0.9


def test_the_interval_of_a_share_is_the_binomial_one():
    _, low, high = pooled_ratios([[1]] * 30 + [[0]] * 70, 1)
    assert [*low, *high] == pytest.approx(stats.binom.ppf([0.025, 0.975], 100, 0.3) / 100, abs=0.011)


@pytest.mark.parametrize("instances", [6, 10, 100])
def test_intervals_cover_the_truth_about_95_times_in_100(instances):
    _, low, high = pooled_ratios(np.random.default_rng(0).normal(5, 1, (instances, 1000)), 1)
    assert 0.915 < np.mean((low < 5) & (high > 5)) < 0.97


def test_five_known_rows_have_no_interval_and_a_zero_denominator_no_ratio():
    estimate, low, _ = pooled_ratios([[3, 1]] * 5 + [[np.nan, 1]], [[4, 0]] * 6)
    assert estimate[0] == 0.75
    assert np.isnan([estimate[1], *low]).all()


@pytest.mark.parametrize("figure", ["mean", "ratio", "cost"])
def test_a_p_below_what_the_drawn_swaps_can_show_is_no_less_than_that_of_all_swaps(figure):
    draw, samples = np.random.default_rng(0), np.arange(16)
    other, *below = draw.lognormal(7, [[[1.5]], [[0.2]], [[0.2]]], (3, 16, 60))
    own = other * draw.lognormal(-2, 1.2, other.shape)
    sides = [
        overall_cost(x, samples // 4) if figure == "cost" else ratio_of_sums(x, y if figure == "ratio" else 1)
        for x, y in zip((own, other), below, strict=True)
    ]
    exact, p = (paired_test(*sides, samples, swaps, 0, False, 1000)[3] for swaps in (2**16, 999))
    lowered = p < 2 / 1000
    assert lowered.sum() > 10 and (p >= exact * (1 - 1e-9))[lowered].all()
