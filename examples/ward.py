"""A generator of your own: hsbench run examples/ward.py:ward --count 5 --solver fifo"""

import numpy as np

import hsbench
from hsbench import Appointment, Instance, Patient, Step, Treatment, Workplace


def ward(seed: int, beds: int = 2, per_day: float = 7.0) -> Instance:
    """Patients need a bed for one to three of a day's eight slots, and are due within three days."""
    random, steps = np.random.default_rng(seed), []
    for day in range(50):
        for number in range(random.poisson(per_day)):
            name = f"p{day}-{number}"
            stay = Appointment(name, "stay", duration=random.integers(1, 4), due=day + random.integers(4))
            steps.append(Step(day * 8, arrivals=(Patient(name, (stay,)),)))
    places = tuple(Workplace(f"bed{number}", {"stay": Treatment(1)}) for number in range(beds))
    stream = Instance(name="ward", horizon=70 * 8, slots_per_day=8, workplaces=places, steps=tuple(steps))
    return hsbench.end_without_warning(hsbench.start_full(stream, days=10), seed, mean_days=10)
