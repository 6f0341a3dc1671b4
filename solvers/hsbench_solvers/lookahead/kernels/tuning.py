"""The method's constants. One set serves all suites, and was chosen on training instances.

A stake is what a typical clash over a slot costs: a late day, or else the cheapest loss.
"""

NODES_PER_SECOND = 500_000  # of the time limit, in the default budget

# Shares of a step's budget.
TOLL_SHARE = 0.08
TOLL_SHARE_ALONE = 0.5  # in a step without futures
PLAN_SHARE = 0.06
RESCUE_SHARE = 0.5  # on top of the others, when the first plan loses somebody
FUTURES_SHARE = 0.8
COMMIT_SHARE = 0.06

DAYS_AHEAD = 50  # of demand, for the tolls
TOLL_SAMPLES = 300  # patients in each round of the ascent
TOLL_STRIDE = 0.5
CAUTION = 1.3  # how much slack the tolls keep for demand that varies
RISK = 0.02  # a loss counts so much for that slack, since the lost do not queue up
BASE_TOLL = 0.1  # of an appointment in a fully loaded clinic, in stakes
FADE = 22.0  # a slot's toll is partly waived until so many appointments could ask for it
SPREAD = 0.5  # of the toll, paid again for being days after the patient's first appointment
LAST_CHANCE = 4.0  # arrivals before a course begins, from which on its tolls count in full
BEST_FIT = 1.3  # slots that a further gap is taken to cost
THRIFT = 0.2  # moves that a slot is worth even without demand

FUTURES = 10  # at the default budget
REACH = 30.0  # appointments expected in one future
FEWEST_PHANTOMS = 6.0  # a future of fewer patients says nothing
MOST_VOTERS = 45  # known appointments that a future may change
TRUST = 0.9  # of a phantom's price of loss
FUTURE_MOVE = 0.5  # of a move's price, since many of a future's moves will never be made
TURNS = 6
FIRST_TURN = 0.35  # its share of the futures' budget
PULL = 0.035  # towards agreement in each turn, in stakes
HEAT = 0.03  # of a future's annealing, in stakes
PLAN_HEAT = 1.0  # of the real plan's, in moves
VETO = 0.9  # the share of votes for refusing a patient that outweighs the loss
RESCUE_HEAT = 10.0  # of a rescue's annealing, in moves
DETOUR = 500  # changes that a rescue may make before it is back at a legal plan
VOTE = 0.3  # the weight of all futures' votes, in stakes
