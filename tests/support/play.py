"""Runs a solver inside the test's own process, under the referee."""

from functools import cache

from hsbench import Settings, Simulation, Trace
from hsbench.harness.isolation.driver import Driver
from hsbench.referee.referee import Referee
from hsbench.solver.spec import SolverSpec, installed_solvers

BUNDLED = sorted(
    name for name, point in installed_solvers().items() if point.module.startswith("hsbench_solvers")
)


@cache
def _warm(solver):
    spec = SolverSpec.parse(solver)
    solver_class = spec.load()
    solver_class.warm_up()
    return spec, solver_class


def turns(instance, solver, **settings):
    """Yields (referee, step, answer) before each answer is committed; an illegal one raises `Violation`."""
    spec, solver_class = _warm(solver)
    driver = Driver(spec.create(solver_class), instance.clinic(), Settings(**settings))
    referee = Referee(instance)
    for step in referee.steps():
        referee.begin(step)
        answer = driver.step(step)
        yield referee, step, answer
        referee.commit(answer)


def play(instance, solver, **settings):
    answers = tuple(answer for _, _, answer in turns(instance, solver, **settings))
    return Trace(instance=instance.name, solver=solver, steps=answers)


def simulate(instance, solver, **settings):
    """As `play`, for a solver object."""
    simulation, driver = Simulation(instance), Driver(solver, instance.clinic(), Settings(**settings))
    while not simulation.done:
        simulation.answer(driver.step(simulation.step))
    return simulation.trace()


def decisions(trace):
    return [(step.book, step.drop) for step in trace.steps]
