"""The named scenarios. The stored suites were made from these values, so a change needs a new name."""

from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Any

import msgspec
from msgspec.structs import asdict, replace

from hsbench.model.errors import InputError
from hsbench.model.instance import Instance
from hsbench.sources.hospital.clinics import Diagnostics, OutpatientClinic, Pathways
from hsbench.sources.hospital.courses import Courses, Saure
from hsbench.sources.hospital.stream import Stream
from hsbench.sources.hospital.theatres import Theatres
from hsbench.sources.hospital.waiting_list import WaitingList
from hsbench.sources.one_day import OneDay
from hsbench.sources.outpatients import Outpatients
from hsbench.sources.random_streams import Draw
from hsbench.sources.week import Week

# Each `stretch` is fitted to the thesis's FIFO Ref% alone, by benchmarks/manual/fit_thesis.py.
THESIS = {
    "offline-50": OneDay(patients=50, stretch=4.89),
    "offline-150": OneDay(patients=150, stretch=2.09),
    "offline-50-half": OneDay(patients=50, preload=0.5, pinned=True, stretch=1.3),
    "offline-100-half": OneDay(patients=100, preload=0.5, pinned=True, stretch=0.98),
    "online-n4": OneDay(rate=0.25, stretch=1.32),
    "online-n2": OneDay(rate=0.5, stretch=1.14),
    "online-n2-half": OneDay(rate=0.5, preload=0.5, stretch=4.52),
    "online-n": OneDay(rate=1.0, stretch=10.86),
    "emergency": OneDay(horizon=48, patients=1, priority=1, preload=0.95, stretch=0.33),
}
# A batch scenario has its namesake's patients, seed for seed, but in a single step.
SAME_DRAWS = {f"{name}-batch": name for name in THESIS if name.startswith("offline")}
BATCH = {
    **{name: replace(THESIS[namesake], batch=True) for name, namesake in SAME_DRAWS.items()},
    "emergency-long": replace(THESIS["emergency"], stretch=1.0),
}
DISRUPTIONS = {
    "breakdowns": Week(breakdowns=2.0),
    "maintenance": Week(maintenance=2.0),
    "cancellations": Week(per_day=60.0, cancellations=0.2),
    "worsening": Week(worsening=0.2),
    "weekend": Week(days=6, weekend=True),
}
PATHWAYS = {
    "workups": Week(per_day=20.0, workups=1.0, limits=True),
    "courses": Week(per_day=24.0, courses=0.25, limits=True),
    "mixed": Week(
        per_day=24.0,
        workups=0.3,
        courses=0.15,
        limits=True,
        breakdowns=1.5,
        maintenance=1.5,
        cancellations=0.08,
        worsening=0.08,
    ),
}
_CLINICS = replace(THESIS["online-n2"], single=True)
LAYOUTS = {"clinics": _CLINICS, "hospital": replace(_CLINICS, connected=True)}
SCALING = {
    f"{layout}-{size}": replace(recipe, workplaces=size)
    for layout, recipe in LAYOUTS.items()
    for size in (5, 20, 100, 500)
}
# Each `per_day` is fitted to fifo's share of patients on time, by benchmarks/manual/fit_outpatients.py.
OUTPATIENTS = {
    "imaging": Outpatients(per_day=28.0),
    "consultations": Outpatients(per_day=20.0, consultations=1.0),
    "combinations": Outpatients(per_day=17.0, combinations=0.5),
    "one-stop": Outpatients(per_day=32.5, consultations=0.35, combinations=0.1, workups=0.25),
}
# Each `per_day` is fitted with fifo alone, by publishing/findings/hospital_loads.py. That of the courses,
# whose queue takes months to show, is the highest that asks for at most a tenth more than the regular hours.
HOSPITAL = {
    "hospital-diagnostics": Diagnostics(per_day=70.0, warm_up_days=4, mean_days=8.0),
    "hospital-imaging": OutpatientClinic(per_day=27.5, warm_up_days=15, mean_days=20.0, breakdowns=0.2),
    "hospital-one-stop": OutpatientClinic(
        per_day=30.25, warm_up_days=15, mean_days=20.0, one_stop=True, no_shows=0.0, absences=0.06
    ),
    "hospital-pathways": Pathways(per_day=19.5, warm_up_days=10, mean_days=15.0),
    "hospital-theatres": Theatres(per_day=10.25, warm_up_days=10, mean_days=12.0),
    "hospital-courses": Courses(per_day=8.5, warm_up_days=40, mean_days=20.0),
    "hospital-waiting-list": WaitingList(per_day=13.25, warm_up_days=30, mean_days=40.0),
}
Recipe = OneDay | Week | Outpatients | Stream | Saure
SCENARIOS: dict[str, Recipe] = {
    **THESIS,
    **DISRUPTIONS,
    **PATHWAYS,
    **LAYOUTS,
    **SCALING,
    **OUTPATIENTS,
    **BATCH,
    **HOSPITAL,
    "saure": Saure(),
}


def _as_function(name: str, usual: Recipe) -> Callable[..., Instance]:
    """A generator like a user's, whose parameters are the recipe's fields."""

    def scenario(seed: int, **parameters: Any) -> Instance:
        try:
            recipe = msgspec.convert(asdict(usual) | parameters, type(usual))
        except msgspec.ValidationError as error:
            cause, _, place = str(error).rstrip("`").partition(" - at `$.")
            raise InputError(f"{cause} (given {parameters.get(place)!r})", name, place) from None
        return recipe.build(Draw(SAME_DRAWS.get(name, name), seed))

    fields = (Parameter(key, Parameter.KEYWORD_ONLY, default=value) for key, value in asdict(usual).items())
    vars(scenario)["__signature__"] = Signature([Parameter("seed", Parameter.POSITIONAL_ONLY), *fields])
    return scenario


GENERATORS = {name: _as_function(name, recipe) for name, recipe in SCENARIOS.items()}

# The stored suites take their seeds from 0 upwards, and never reach these.
TRAINING_SEEDS = range(100_000, 1_000_000)
FIRST_FRESH_SEED = TRAINING_SEEDS.stop
