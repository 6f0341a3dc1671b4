"""The method's constants. One set serves all suites, and was chosen on training instances."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """A stake is what a typical clash over a slot costs: a late day, or else the cheapest loss."""

    uses_tolls: bool = True
    uses_futures: bool = True

    # Shares of a step's budget.
    toll_share: float = 0.08
    toll_share_alone: float = 0.5  # in a step without futures
    plan_share: float = 0.06
    rescue_share: float = 0.5  # on top of the others, when the first plan loses somebody
    futures_share: float = 0.8
    commit_share: float = 0.06

    days_ahead: int = 50  # of demand, for the tolls
    toll_samples: int = 300  # patients in each round of the ascent
    toll_stride: float = 0.5
    caution: float = 1.3  # how much slack the tolls keep for demand that varies
    risk: float = 0.02  # a loss counts so much for that slack, since the lost do not queue up
    base_toll: float = 0.1  # of an appointment in a fully loaded clinic, in stakes
    fade: float = 22.0  # a slot's toll is partly waived until so many appointments could ask for it
    spread: float = 0.5  # of the toll, paid again for being days after the patient's first appointment
    last_chance: float = 4.0  # arrivals before a course begins, from which on its tolls count in full
    best_fit: float = 1.3  # slots that a further gap is taken to cost
    thrift: float = 0.2  # moves that a slot is worth even without demand

    futures: int = 10  # at the default budget
    reach: float = 30.0  # appointments expected in one future
    fewest_phantoms: float = 6.0  # a future of fewer patients says nothing
    voters: int = 45  # known appointments that a future may change
    trust: float = 0.9  # of a phantom's price of loss
    future_move: float = 0.5  # of a move's price, since many of a future's moves will never be made
    turns: int = 6
    first_turn: float = 0.35  # its share of the futures' budget
    pull: float = 0.035  # towards agreement in each turn, in stakes
    heat: float = 0.03  # of a future's annealing, in stakes
    plan_heat: float = 1.0  # of the real plan's, in moves
    veto: float = 0.9  # the share of votes for refusing a patient that outweighs the loss
    rescue_heat: float = 10.0  # of a rescue's annealing, in moves
    detour: int = 500  # changes that a rescue may make before it is back at a legal plan
    vote: float = 0.3  # the weight of all futures' votes, in stakes
