"""Random answers, legal and not, get the same verdict from the referee and from a literal checker."""

import json
from collections import Counter
from random import Random

import pytest

from hsbench import Answer, Booking
from hsbench.model.files import encode
from hsbench.referee.referee import Referee
from hsbench.referee.rules import Violation
from hsbench.sources.tiny import tiny_instance
from tests.referee.naive import Naive

RULES = {
    *("treatment", "workplace-availability", "patient-availability", "workplace-overlap", "patient-overlap"),
    *(
        "change-time",
        "order",
        "staff",
        "daily-limit",
        "past",
        "started",
        "partial",
        "pinned",
        "drop",
        "unknown",
        "notice",
        "resource",
        "resource-availability",
        "defer",
    ),
}


def altered(book, drop, defer, naive, random):
    def anywhere():
        place = random.choice(list(naive.places)) if random.random() < 0.99 else "nowhere"
        return place, random.randint(naive.time - (random.random() < 0.1), naive.time + 7)

    book, drop, kind = dict(book), set(drop), random.random()
    if naive.instance["format"].endswith("3") and random.random() < 0.2:
        patient = random.choice([*naive.arriving * 5, "p0a", "nobody"])
        defer = defer | {patient: naive.time + random.randint(-1, 3)}
    elif kind < 0.5 and (waiting := naive.arriving + sorted(naive.displaced)):
        patient = random.choice(waiting)
        drop.discard(patient)
        book |= {name: anywhere() for name in naive.own(patient) if not naive.started(name)}
    elif kind < 0.8:
        name = random.choice([*naive.owner, "nothing"])
        book[name] = naive.schedule.get(name, anywhere()) if kind < 0.55 else anywhere()
    else:
        drop ^= {random.choice([*naive.patients, "nobody"])}
    return book, drop, defer


def answer_of(book, drop, defer):
    return Answer({name: Booking(*at) for name, at in book.items()}, tuple(sorted(drop)), defer=defer)


def outline(step):
    arrivals = [
        (each["id"], each.get("priority", 0), each.get("available")) for each in step.get("arrivals", [])
    ]
    return step["time"], step.get("ends"), step.get("updates"), arrivals


def broken_rule(referee, answer):
    try:
        referee.cost(answer)
    except Violation as violation:
        return violation.rule
    return None


@pytest.mark.parametrize(("scale", "seeds"), [(1, 300), (2, 30)])
def test_verdicts_and_metrics_agree(scale, seeds):
    seen, totals = set(), Counter()
    for seed in range(seeds):
        instance, random = tiny_instance(seed, scale, priced=seed % 3 == 1, live=seed % 3 == 2), Random(seed)
        plain = json.loads(encode(instance))
        referee, naive = Referee(instance), Naive(plain)
        for step, plain_step in zip(referee.steps(), iter(naive.next_step, None), strict=True):
            assert outline(json.loads(encode(step))) == outline(plain_step)
            referee.begin(step)
            naive.begin(plain_step)
            assert set(referee.broken) == naive.hit
            legal = {}, naive.displaced, {}
            assert not naive.broken(*legal), "refusing all and dropping the displaced is always legal"
            for _ in range(25):
                tried = altered(*legal, naive, random)
                rule, broken = broken_rule(referee, answer_of(*tried)), naive.broken(*tried)
                assert rule in (broken or {None}), (seed, step, tried)
                seen.add(rule)
                legal = legal if broken else tried
            referee.commit(answer_of(*legal))
            naive.commit(*legal)
        expected = naive.metrics()
        assert {name: getattr(referee.metrics(), name) for name in expected} == expected, seed
        totals.update(expected)
    assert seen == {None, *RULES}
    assert all(totals.values())
