"""The traps for real lengths, deferring, capacities by period and the history."""

from hsbench.analysis.conformance.shorthand import Json, after, arrive, at, case, patient, room, within
from hsbench.model.instance import Instance


def format_3_cases() -> list[Instance]:
    return [*_overruns(), *_early_ends(), *_deferring(), *_periods(), *_prices_and_history()]


def _overruns() -> list[Instance]:
    def long(actual: int, **more: object) -> Json:
        return patient("long", at(0) | {"actual": actual} | more)

    needy, pair = {"needs": ["doctor"]}, [room(), room("other")]
    next_one, elsewhere = patient("next", at(1)), patient("next", at(1, "other") | needy)
    return [
        case("overrun", booked=[long(3), next_one, patient("third", at(2))]),
        case("overrun/pinned", notice=8, booked=[long(2), next_one | {"pinned": True}]),
        case("overrun/no-way-out", booked=[long(99), next_one]),
        case("overrun/remembered", arrive(patient("new", **within(2, 4)), time=2), booked=[long(4)]),
        case("overrun/change-time", workplaces=[room(change=1)], booked=[long(2), patient("next", at(2))]),
        case(
            "overrun/resource",
            workplaces=pair,
            resources=[{"id": "doctor"}],
            booked=[long(2, **needy), elsewhere],
        ),
        case(
            "overrun/staff",
            workplaces=[each | {"unit": "unit"} for each in pair],
            units=[{"id": "unit", "staff": 1}],
            booked=[long(2), patient("next", at(1, "other"))],
        ),
        case(
            "overrun/patient-overlap",
            workplaces=pair,
            booked=[patient("new", at(0) | {"actual": 2}, at(1, "other"))],
        ),
        case("overrun/order", booked=[patient("new", at(0) | {"actual": 2}, at(2) | after(min_gap=1))]),
        case(
            "overrun/past-closing", workplaces=[room(available=[[0, 2], [4, 8]])], booked=[long(3), next_one]
        ),
    ]


def _early_ends() -> list[Instance]:
    short, late = at(0) | {"duration": 4, "actual": 1}, {"due": 0}
    return [
        case("early-end/order", booked=[patient("new", short, at(4) | late | after())]),
        case("early-end/notice", notice=3, booked=[patient("short", short), patient("late", at(4) | late)]),
        case(
            "no-show/daily-limit",
            arrive(patient("new", **within(0, 4)), time=2),
            workplaces=[room(duration=2, unit="unit")],
            units=[{"id": "unit", "daily_limits": {"x": 1}}],
            booked=[patient("absent", at(0) | {"actual": 0})],
        ),
    ]


def _deferring() -> list[Instance]:
    """Only a solver that defers can fall into these."""
    waiting = arrive(patient("new", decide_by=7))
    return [
        case("defer/not-allowed", arrive(patient("new"), patient("other", decide_by=7))),
        case("defer/decide-by", arrive(patient("new", decide_by=2), time=1)),
        case("defer/twice", arrive(patient("new", decide_by=1), time=1)),
        case("defer/booked-meanwhile", waiting, arrive(patient("other"))),
        case("defer/cancelled", waiting, {"time": 0, "cancellations": ["new"]}),
        case("defer/updated", waiting, {"time": 0, "updates": [{"patient": "new", "available": []}]}),
    ]


def _periods() -> list[Instance]:
    needy, implants = {"needs": ["implants"]}, [{"id": "implants", "period": 6}]
    old = [patient("old", at(0) | needy, pinned=True)]
    new = patient("new", needy, **within(0, 6))
    return [
        case("resource/period", arrive(new), resources=implants, booked=old),
        case("resource/period-started", arrive(new, time=4), resources=implants, booked=old),
        case(
            "resource/period-one-patient",
            arrive(patient("new", needy, needy, **within(0, 6))),
            resources=implants,
        ),
    ]


def _prices_and_history() -> list[Instance]:
    charged = at(0) | {"charges": [{"price": 50, "workplace": "room"}]}
    heavy = patient("new", {"weight": 9}, **within(0, 1))
    return [
        case(
            "charges/pinned",
            {"time": 0},
            workplaces=[room(), room("other")],
            prices={"shift": 1},
            booked=[patient("old", charged, pinned=True)],
        ),
        case("weight/equal-priority", arrive(heavy), booked=[patient("old", at(0), **within(0, 1))]),
        case(
            "history",
            arrive(patient("new", **within(0, 1))),
            history=[arrive(patient("new", {"actual": 2}), patient("gone"), cancellations=["old"])],
            booked=[patient("old", at(0), pinned=True)],
        ),
    ]
