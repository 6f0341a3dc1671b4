"""Small instances, each with a trap for a solver that ignores one rule or one kind of change.

The first free-looking value is the illegal one. Where it can be done, there is no legal value at all, so
that the trap also catches a solver which tries values in another order.
"""

from hsbench.analysis.conformance.shorthand import Json, after, arrive, at, case, patient, room, within
from hsbench.model.instance import Instance


def named_cases() -> list[Instance]:
    """Those of format 1 come first, then those of formats 2 and 3."""
    groups = (
        (_placing, _sharing, _ordering, _moving, _changing),
        (_resources, _durations, _ranges, _notice, _prices),
        (_overruns, _early_ends, _deferring, _periods, _prices_and_history),
    )
    return [each for of_format in groups for group in of_format for each in group()]


def _urgent(start: int, end: int, time: int = 0) -> Json:
    return arrive(patient("new", priority=1, **within(start, end)), time=time)


def _outage(start: int, end: int, time: int = 0) -> Json:
    return {"time": time, "outages": [{"workplace": "room", "from": start, "to": end}]}


def _placing() -> list[Instance]:
    new = arrive(patient("new"))
    long = [room(duration=2)]
    return [
        case("no-steps"),
        case("empty-step", {"time": 0}),
        case("one-arrival", new),
        case("treatment", new, workplaces=[room(offers="y"), room("other", **within(0, 0))]),
        case("treatment/offered-nowhere", new, workplaces=[room(offers="y")]),
        case("workplace-availability", new, workplaces=[room(duration=2, available=[[0, 1], [3, 4]])]),
        case("workplace-availability/horizon", arrive(patient("new"), time=7), workplaces=long),
        case("patient-availability", arrive(patient("new", available=[[1, 2], [4, 5]])), workplaces=long),
        case("patient-availability/appointment", arrive(patient("new", within(4, 6), **within(0, 4)))),
        case("patient-availability/none", arrive(patient("new", available=[]))),
        case("past", arrive(patient("new", **within(0, 3)), time=3)),
        case("partial", arrive(patient("new", {}, {"treatment": "z"}))),
    ]


def _sharing() -> list[Instance]:
    pinned = [patient("old", at(0), pinned=True)]
    pair = [room(unit="unit"), room("other", unit="unit")]
    first_slot = within(0, 1)
    return [
        case(
            "workplace-overlap",
            arrive(patient("new", **within(1, 3))),
            workplaces=[room(duration=2)],
            booked=pinned,
        ),
        case("workplace-overlap/one-step", arrive(patient("a", **first_slot), patient("b", **first_slot))),
        case(
            "patient-overlap",
            arrive(patient("new", {}, {}, **first_slot)),
            workplaces=[room(), room("other")],
        ),
        case(
            "change-time",
            arrive(patient("new", **within(0, 5))),
            workplaces=[room(change=2)],
            booked=[patient("old", at(2), pinned=True)],
        ),
        case(
            "change-time/across-another-treatment",
            arrive(patient("new", **within(0, 3))),
            workplaces=[room(change=2)],
            booked=[*pinned, patient("between", at(1) | {"treatment": "y"}, pinned=True)],
        ),
        case(
            "change-time/after-history",
            arrive(patient("new", **within(0, 3)), time=2),
            workplaces=[room(change=2)],
            booked=pinned,
        ),
        *(
            case(name, step, workplaces=pair, units=[{"id": "unit", **unit}], booked=booked)
            for name, step, unit, booked in (
                ("staff", arrive(patient("new", **first_slot)), {"staff": 1}, pinned),
                ("staff/none", arrive(patient("new")), {"staff": 0}, []),
                ("daily-limit", arrive(patient("new", **within(0, 4))), {"daily_limits": {"x": 1}}, pinned),
                (
                    "daily-limit/history",
                    arrive(patient("new", **within(0, 4)), time=2),
                    {"daily_limits": {"x": 1}},
                    pinned,
                ),
            )
        ),
    ]


def _ordering() -> list[Instance]:
    apart = [room(offers="x"), room("other", offers="y")]
    return [
        case("order", arrive(patient("new", within(2, 4), within(0, 2) | after()))),
        case("order/listed-backwards", arrive(patient("new", {"after": [{"appointment": "new.2"}]}, {}))),
        case("order/min-gap", arrive(patient("new", {}, after(min_gap=3), **within(0, 4)))),
        case("order/days", arrive(patient("new", {}, after(days=1), **within(0, 4)))),
        case("order/same-day", arrive(patient("new", within(3, 4), after(days=0)))),
        case(
            "order/same-workplace",
            arrive(patient("new", {}, after(same_workplace=True) | {"treatment": "y"})),
            workplaces=apart,
        ),
    ]


def _moving() -> list[Instance]:
    only_there = within(0, 1)
    return [
        case("move", _urgent(0, 1), booked=[patient("old", at(0), priority=1)]),
        case("started", _urgent(1, 3, time=1), workplaces=[room(duration=2)], booked=[patient("old", at(0))]),
        case("pinned", _urgent(0, 1), booked=[patient("old", at(0), pinned=True)]),
        case("drop/allowed", _urgent(0, 1), booked=[patient("old", at(0), **only_there)]),
        case("drop/equal-priority", _urgent(0, 1), booked=[patient("old", at(0), priority=1, **only_there)]),
        case("drop/under-way", _urgent(2, 3, time=1), booked=[patient("old", at(0), at(2) | within(2, 3))]),
        case(
            "drop/for-nobody",
            arrive(patient("new", {}, {"treatment": "z"}, priority=1, **only_there)),
            booked=[patient("old", at(0), **only_there)],
        ),
        case(
            "unknown/refused-for-good",
            arrive(patient("new", **only_there)),
            {"time": 0, "cancellations": ["old"]},
            booked=[patient("old", at(0), pinned=True)],
        ),
    ]


def _changing() -> list[Instance]:
    old = [patient("old", at(0))]
    stuck = [patient("old", at(0), **within(0, 1))]
    later = [{"patient": "old", **within(4, 8)}]
    first_slot = patient("new", priority=1, **within(0, 1))
    return [
        case("cancellation", arrive(first_slot, cancellations=["old"]), booked=old),
        case(
            "cancellation/under-way",
            arrive(patient("new", **within(1, 3)), time=1, cancellations=["old"]),
            workplaces=[room(duration=2)],
            booked=[patient("old", at(0), at(4))],
        ),
        case(
            "cancellation/then-update",
            {"time": 0, "cancellations": ["old"]},
            _outage(0, 1) | {"updates": later},
            booked=old,
        ),
        case("update/windows", {"time": 0, "updates": later}, booked=old),
        case(
            "update/priority", arrive(first_slot, updates=[{"patient": "old", "priority": 2}]), booked=stuck
        ),
        case("update/finished", {"time": 2, "updates": later}, booked=old),
        case("outage", _outage(0, 2), booked=old),
        case("outage/no-way-out", _outage(0, 8), booked=old),
        case("outage/pinned", _outage(0, 2), booked=[old[0] | {"pinned": True}]),
        case("outage/remembered", _outage(0, 8), arrive(patient("new"))),
        case("outage/started", _outage(0, 4, time=1), workplaces=[room(duration=2)], booked=old),
        case("outage/linked", _outage(0, 1), booked=[patient("new", at(0), at(1) | after())]),
    ]


def _resources() -> list[Instance]:
    needy, pair = {"needs": ["doctor"]}, [room(), room("other")]
    doctor = [{"id": "doctor"}]
    new, first_slot = arrive(patient("new", needy)), arrive(patient("new", needy, **within(0, 1)))
    old = [patient("old", at(0) | needy, pinned=True)]

    def away(start: int, end: int, time: int = 0) -> Json:
        return {"time": time, "absences": [{"resource": "doctor", "from": start, "to": end}]}

    return [
        case("resource", first_slot, workplaces=pair, resources=doctor, booked=old),
        case("resource/none", new, resources=[{"id": "doctor", "capacity": 0}]),
        case(
            "resource/pool",
            arrive(*(patient(name, needy, **within(0, 1)) for name in "abc")),
            workplaces=[*pair, room("third")],
            resources=[{"id": "doctor", "capacity": 2}],
        ),
        case(
            "resource/started",
            arrive(patient("new", needy, **within(1, 2)), time=1),
            workplaces=[room(duration=2), room("other")],
            resources=doctor,
            booked=old,
        ),
        case(
            "resource-availability",
            new,
            workplaces=[room(duration=2)],
            resources=[{"id": "doctor", "available": [[0, 1], [3, 4]]}],
        ),
        case("absence", away(0, 2), resources=doctor, booked=old),
        case("absence/no-way-out", away(0, 8), resources=doctor, booked=old),
        case("absence/remembered", away(0, 8), new, resources=doctor),
        case(
            "absence/started", away(0, 4, time=1), workplaces=[room(duration=2)], resources=doctor, booked=old
        ),
    ]


def _durations() -> list[Instance]:
    return [
        case("own-duration", arrive(patient("new", {"duration": 3}, **within(0, 2)))),
        case(
            "own-duration/booked",
            arrive(patient("new", **within(1, 3))),
            booked=[patient("old", at(0) | {"duration": 3}, pinned=True)],
        ),
    ]


def _ranges() -> list[Instance]:
    def pair(second: Json) -> Json:
        return arrive(patient("new", within(0, 1), second))

    return [
        case("order/max-gap", pair(after(max_gap=1) | within(3, 8))),
        case("order/min-days", pair(after(min_days=1) | within(0, 4))),
        case("order/max-days", pair(after(max_days=0) | within(4, 8))),
        case(
            "order/max-gap-displaced", _outage(1, 4), booked=[patient("new", at(0), at(1) | after(max_gap=0))]
        ),
    ]


def _notice() -> list[Instance]:
    return [
        case("notice/move-from", _urgent(1, 2), notice=2, booked=[patient("old", at(1), priority=1)]),
        case(
            "notice/move-to",
            _urgent(2, 3),
            notice=2,
            booked=[patient("old", at(2), priority=1, **within(0, 3))],
        ),
        case("notice/drop", _urgent(1, 2), notice=2, booked=[patient("old", at(1), **within(1, 2))]),
        case(
            "notice/drop-under-way",
            _urgent(5, 6),
            notice=2,
            booked=[patient("old", at(1), at(5) | within(5, 6))],
        ),
        case("notice/displaced", _outage(0, 1), notice=8, booked=[patient("old", at(0))]),
    ]


def _prices() -> list[Instance]:
    """No price makes an answer illegal, but it may tempt a solver to a move that is."""
    late = patient("late", at(4) | {"due": 0})
    wishes = {"due": 0, "preferred": [[2, 3]]}
    return [
        case("prices", arrive(patient("new", wishes)), workplaces=[room(overtime=[[2, 4]])], calendar=[4, 7]),
        case(
            "prices/freed-too-soon",
            {"time": 3, "cancellations": ["old"]},
            notice=1,
            booked=[patient("old", at(3)), late],
        ),
        case("prices/pinned", {"time": 0}, booked=[late | {"pinned": True}]),
    ]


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
