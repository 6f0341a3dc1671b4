import json
import tracemalloc

import pytest
from click.testing import CliRunner

import hsbench
from hsbench.cli import main
from hsbench.model import limits
from tests.support.samples import EXPERIMENT, INSTANCE, TRACE, write

TEXT = INSTANCE.read_text("utf-8")
DI = "steps[0].arrivals[0]"

FAULTS = [
    ('"pinned"', '"piined"', "booked[0].piined", "did you mean 'pinned'?"),
    ('"horizon": 16', '"horizon": "16"', "horizon", 'expected a whole number, not "16"'),
    ('"horizon": 16', '"horizon": NaN', "horizon", "NaN is not a number"),
    ('"horizon": 16', '"horizon": 16, "horizon": 32', "", "the key 'horizon' is repeated"),
    ('"horizon": 16,', "", "top level", "the field 'horizon' is missing"),
    ('"horizon": 16,', '"horizon": 16,,', "line 3, column 16", "not JSON"),
    ('"format": "hsbench-instance/1",', "", "format", "is missing"),
    ("instance/1", "instance/4", "format", "needs a later hsbench"),
    ('"duration": 1', '"duration": 0', "workplaces[1].treatments.talk.duration", "1 or more"),
    ('"duration": 1', '"duration": 1.5', "workplaces[1].treatments.talk.duration", "a whole number"),
    ('"priority": 1', '"priority": -1', f"{DI}.priority", "0 or more"),
    ('"priority": 1', '"priority": true', f"{DI}.priority", "a whole number"),
    ("[[2, 16]]", "[[16, 2]]", f"{DI}.available[0][1]", "ends before it begins"),
    ("[[2, 16]]", "[[2]]", f"{DI}.available[0]", "expected a pair"),
    ('"unit": "imaging"', '"unit": "imagin"', "workplaces[0].unit", "did you mean 'imaging'?"),
    ('"id": "ed"', '"id": "ann"', "steps[2].arrivals[0].id", "booked[0] has it too"),
    ('"id": "ed.1"', '"id": "di.1"', "steps[2].arrivals[0].appointments[0].id", "is repeated"),
    ('["cy"]', '["zed"]', "steps[1].cancellations[0]", "there is no patient 'zed'"),
    ('["cy"]', '["ed"]', "steps[1].cancellations[0]", "has not arrived yet"),
    ('"time": 5', '"time": 3', "steps[2].time", "times never decrease"),
    ('"to": 10', '"to": 7', "steps[1].outages[0].to", "before it begins"),
    (
        '"appointment": "di.1"',
        '"appointment": "ann.scan"',
        f"{DI}.appointments[1].after[0].appointment",
        "no appointment of patient 'di'",
    ),
    ('"available": [[0, 8]]', '"after": [{"appointment": "di.2"}]', f"{DI}.appointments", "a cycle"),
    (
        '"available": [[0, 8]]',
        '"at": {"workplace": "office", "start": 0}',
        f"{DI}.appointments[0].at",
        "under 'booked' only",
    ),
    (', "at": {"workplace": "office", "start": 7}', "", "booked[2].appointments[0].at", "is missing"),
    ('"start": 7', '"start": 6', "booked[2].appointments[0].at", "workplace-overlap"),
    ('"start": 7', '"start": -1', "booked[2].appointments[0].at", "before slot 0"),
]


@pytest.mark.parametrize(("old", "new", "place", "cause"), FAULTS, ids=[fault[3] for fault in FAULTS])
def test_one_fault_gives_one_error_with_its_place(old, new, place, cause, tmp_path):
    path = write(tmp_path, TEXT.replace(old, new))
    [error] = hsbench.validate(path)
    assert (error.source, error.place) == (str(path), place)
    assert cause in error.cause
    with pytest.raises(hsbench.InputError) as raised:
        hsbench.load_instance(path)
    assert str(raised.value) == str(error)


def test_whole_numbers_may_be_written_with_a_point(tmp_path):
    path = write(tmp_path, TEXT.replace('"horizon": 16', '"horizon": 16.0'))
    assert hsbench.load_instance(path) == hsbench.load_instance(INSTANCE)


def test_a_trace_is_not_taken_for_an_instance():
    with pytest.raises(hsbench.InputError, match="this is a trace, but an instance is needed"):
        hsbench.load_instance(TRACE)


def validate(*targets):
    return CliRunner().invoke(main, ["validate", *map(str, targets)])


def test_sound_files_of_each_kind_and_suites_pass(tmp_path):
    result = validate(INSTANCE, TRACE, write(tmp_path, EXPERIMENT, "study.toml"), "quick")
    assert (result.exit_code, result.stdout.count(": valid"), result.stderr) == (0, 4, "")


def test_all_errors_of_all_files_are_listed(tmp_path):
    instance = TEXT.replace('"pinned"', '"piined"').replace('["cy"]', '["zed"]').replace('t": 7', 't": 6')
    trace = TRACE.read_text("utf-8").replace('"drop"', '"drops"').replace('"start": 3', '"start": "3"')
    study = EXPERIMENT.replace("fifo", "fifoo").replace("thesis", "thesys").replace("seeds", "seed")
    files = {"a.json": instance, "b.json": trace, "c.toml": study}
    result = validate(*(write(tmp_path, text, name) for name, text in files.items()), "quik")
    lines = result.stderr.splitlines()
    assert (result.exit_code, len(lines), result.stdout) == (2, 9, "")
    assert [sum(line.startswith(f"{tmp_path / name}: ") for line in lines) for name in files] == [3, 2, 3]
    for near in ("pinned", "drop", "fifo", "thesis/emergency", "seeds", "quick"):
        assert f"did you mean '{near}'?" in result.stderr


def sized(horizon=1, workplaces=1, meta="{}"):
    rooms = json.dumps([{"id": f"w{index}", "treatments": {}} for index in range(workplaces)])
    fields = f'"horizon": {horizon}, "slots_per_day": 288, "workplaces": {rooms}, "steps": [], "meta": {meta}'
    return f'{{"format": "hsbench-instance/1", "name": "large", {fields}}}'


def test_a_year_of_five_minute_slots_on_500_workplaces_is_within_the_limits(tmp_path):
    assert hsbench.validate(write(tmp_path, sized(366 * 288, 500))) == []


@pytest.mark.parametrize(
    ("size", "message"),
    [
        ({"horizon": limits.MAX_HORIZON + 1}, "horizon: 2,000,001 is beyond the limit"),
        ({"horizon": 10**30}, "beyond the limit of 2,000,000"),
        ({"horizon": "9" * 5000}, "more digits than the limit"),
        ({"horizon": 400_001, "workplaces": 500}, "workplaces × horizon: 200,000,500 is beyond the limit"),
        ({"workplaces": limits.MAX_WORKPLACES + 1}, "workplaces: 100,001 is beyond the limit"),
        ({"meta": '{"a":' * 64 + "0" + "}" * 64}, "nested deeper than the limit of 64"),
        ({"meta": "[" * 10**6}, "nested deeper than the limit of 64"),
    ],
)
def test_sizes_beyond_the_limits_are_refused_before_allocating(size, message, tmp_path):
    path = write(tmp_path, sized(**size))
    tracemalloc.start()
    try:
        with pytest.raises(hsbench.InputError, match=message):
            hsbench.load_instance(path)
        assert tracemalloc.get_traced_memory()[1] < 2**25
    finally:
        tracemalloc.stop()
