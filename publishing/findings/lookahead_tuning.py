"""Says in which direction each of lookahead's constants would lower its cost on the tuning clinics.

Each clinic is played twice, with every constant higher or lower at random and then with the opposite signs.
A regression on all the pairs gives each constant's effect. The constants were moved by hand along the clear
effects, a few times over. The 300 pairs of a call take about ten minutes.
"""

from random import Random

import numpy as np

from hsbench.analysis.ranking.cost import SHIFT
from hsbench_solvers.lookahead import Lookahead
from publishing.findings.playing import played
from publishing.findings.random_clinics import TUNING_SEEDS, random_clinic

PAIRS, FACTOR = 300, 2.0
SHARES = ("trust", "tilt", "freed", "for_overtime", "for_move")  # these stay at 1 or below


def log_cost(seed: int, signs: list[int]) -> float:
    solver = Lookahead()
    changed = {
        name: value * FACTOR**sign
        for (name, value), sign in zip(solver.tuning._asdict().items(), signs, strict=True)
    }
    solver.tuning = solver.tuning._replace(**changed | {name: min(changed[name], 1.0) for name in SHARES})
    return float(np.log(played(random_clinic(seed), solver).metrics().cost + SHIFT))


if __name__ == "__main__":
    names, seeds = Lookahead.tuning._fields, TUNING_SEEDS[:PAIRS]
    signs = [Random(seed).choices((-1, 1), k=len(names)) for seed in seeds]
    gaps = [
        (log_cost(seed, own) - log_cost(seed, [-each for each in own])) / 2
        for seed, own in zip(seeds, signs, strict=True)
    ]
    effects, squares, *_ = np.linalg.lstsq(np.array(signs, float), np.clip(gaps, -0.35, 0.35))
    error = np.sqrt(squares[0] / (PAIRS - len(names)) / PAIRS)
    print(f"The change in cost if a constant is doubled, with a standard error of {error:.1%}:")
    for effect, name in sorted(zip(effects, names, strict=True)):
        print(f"{name:16} {effect:+.1%}")
