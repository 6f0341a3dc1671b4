"""Plays a solver in this process, for studies that need many quick runs and no times."""

import hsbench


def played(instance: hsbench.Instance, solver: hsbench.Solver) -> hsbench.Simulation:
    """Its work budget alone ends a search, so the result repeats on a busy machine."""
    simulation = hsbench.Simulation(instance, validate=False)
    solver.start(simulation.clinic, hsbench.Settings(patience=100))
    solver.prepare(simulation.schedule)
    while not simulation.done:
        simulation.answer(solver.step(simulation.step, simulation.schedule))
    return simulation
