"""The assignment phase: each agent's constraints and wishes, gathered into one CP-SAT model."""

from collections import defaultdict
from itertools import groupby
from operator import itemgetter
from time import process_time

from ortools.sat.python import cp_model

from hsbench import Booking, Claim, Draft, Patient
from hsbench_solvers.toolkit.budget import Budget

Proposals = dict[str, list[Booking]]  # by appointment, the cheapest first
Choices = dict[str, dict[Booking, cp_model.IntVar]]

NODES_PER_MODEL, PAIRS_PER_NODE = 20, 50  # besides one for each proposal; a pair is of linked proposals
WORK_PER_NODE = 1e-5  # of CP-SAT's deterministic time
WORK_PER_SECOND = 0.1  # the least deterministic time that CP-SAT gets through in a second
SEARCH_SHARE = 0.1  # of the step's budget, for one agreement
PRICE_LEVELS = 10**7  # prices are scaled down to this many, which keeps the objective within 53 bits


def agree(
    draft: Draft, proposals: dict[str, Proposals], opening: dict[str, Booking], budget: Budget, seed: int
) -> dict[str, Booking]:
    """The best choice among the proposals, by patient, or `opening` if none better is found."""
    sizes = {name: len(each) for own in proposals.values() for name, each in own.items()}
    pairs = sum(
        size * sizes.get(link.appointment, 0)
        for name, size in sizes.items()
        for link in draft.schedule.appointment(name).after
    )
    nodes = NODES_PER_MODEL + sum(sizes.values()) + pairs / PAIRS_PER_NODE + len(draft.schedule.arrivals) / 8
    if not budget.spend(nodes):
        return opening
    model, choices, wishes = cp_model.CpModel(), Choices(), _wishes(draft, proposals)
    for patient, own in proposals.items():
        choices |= _patient_constraints(model, draft, draft.schedule.patient(patient), own)
    _unit_constraints(model, draft, choices)
    variables = {(name, booking): chosen for name, own in choices.items() for booking, chosen in own.items()}
    for (name, booking), chosen in variables.items():
        model.add_hint(chosen, opening.get(name) == booking)
    worth = [wishes[key] for key in variables]
    model.maximize(cp_model.LinearExpr.weighted_sum(list(variables.values()), worth))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = 1, seed
    solver.parameters.cp_model_presolve, solver.parameters.cp_model_probing_level = False, 0
    solver.parameters.symmetry_level = 0
    # CP-SAT's own time limit is by the wall clock, so the backstop too is given as work.
    work = WORK_PER_NODE * SEARCH_SHARE * budget.total
    backstop = WORK_PER_SECOND * (budget.deadline - process_time())
    solver.parameters.max_deterministic_time = max(min(work, backstop), 0)
    status = solver.solve(model)
    budget.spend(solver.deterministic_time / WORK_PER_NODE)
    if status != cp_model.OPTIMAL:
        budget.stopped = "clock" if backstop < work else budget.stopped or "budget"
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return opening
    agreed = {name: booking for (name, booking), chosen in variables.items() if solver.value(chosen)}
    return max(opening, agreed, key=lambda plan: sum(wishes[each] for each in plan.items()))


def _wishes(draft: Draft, proposals: dict[str, Proposals]) -> dict[tuple[str, Booking], int]:
    """What a proposal is worth: the loss that it averts less its price, and then how early it is."""
    schedule, rules = draft.schedule, draft.constraints
    worth: dict[tuple[str, Booking], int] = {}
    ranks: dict[tuple[str, Booking], int] = {}
    for name, bookings in (each for own in proposals.values() for each in own.items()):
        loss = rules.loss_price(schedule.patient_of(name).priority, schedule.appointment(name))
        prices = {each: schedule.price_with_move(name, each) for each in bookings}
        dearest = max(prices.values())
        for rank, each in enumerate(
            sorted(bookings, key=lambda each: (each.start, rules.rank[each.workplace]))
        ):
            worth[name, each], ranks[name, each] = 1 + loss + dearest - prices[each], rank
    unit, step = 1 + max(worth.values(), default=0) // PRICE_LEVELS, 1 + len(ranks)
    return {key: (1 + value // unit) * step - ranks[key] for key, value in worth.items()}


def _patient_constraints(model: cp_model.CpModel, draft: Draft, patient: Patient, own: Proposals) -> Choices:
    """All appointments or none, with their links kept."""
    served = model.new_bool_var("")
    choices = {name: {booking: model.new_bool_var("") for booking in own[name]} for name in own}
    for appointment in (each for each in patient.appointments if each.id in choices):
        laters = choices[appointment.id]
        model.add_exactly_one([~served, *laters.values()])
        for link in appointment.after:
            for earlier, chosen in choices.get(link.appointment, {}).items():
                holds = draft.schedule.link_window(link, earlier.workplace).holds
                model.add_bool_or([~chosen, *(laters[each] for each in laters if holds(earlier, each))])
    return choices


def _unit_constraints(model: cp_model.CpModel, draft: Draft, choices: Choices) -> None:
    """No pool is claimed beyond what the standing bookings leave of it."""
    claimed: defaultdict[tuple[str, ...], list[tuple[int, int, cp_model.IntVar]]] = defaultdict(list)
    terms: dict[tuple[str, ...], Claim] = {}
    for name, own in choices.items():
        for booking, chosen in own.items():
            for claim in draft.schedule.claims(name, booking.workplace):
                claimed[claim.pool].append((*claim.slots(booking.start), chosen))
                terms[claim.pool] = claim
    for pool, stays in claimed.items():
        standing = draft.holders(pool, min(each[0] for each in stays), max(each[1] for each in stays))
        running: list[tuple[int, int, cp_model.IntVar | None]] = []
        everyone = sorted([*stays, *((start, end, None) for start, end, _ in standing)], key=itemgetter(0))
        for slot, beginning in groupby(everyone, itemgetter(0)):
            running = [*(each for each in running if each[1] > slot), *beginning]
            proposed = [each[2] for each in running if each[2] is not None]
            if proposed and (excess := len(running) - terms[pool].capacity) > 0:
                model.add(cp_model.LinearExpr.sum(proposed) <= len(proposed) - excess)
