import json

import pytest

import hsbench
from hsbench import Answer, Trace, TraceStep
from hsbench.model.files import encode
from hsbench.model.trace import NotAnAnswer, as_trace_step
from hsbench.sources.tiny import tiny_instance

TEXT = """{"format": "hsbench-instance/3", "name": "live", "horizon": 9000, "slots_per_day": 3000,
 "prices": {"shift": 1}, "resources": [{"id": "implants", "period": 4}],
 "workplaces": [{"id": "east", "treatments": {"op": {"duration": 1}}}],
 "history": [{"time": 5, "cancellations": ["nobody"]},
             {"time": 7, "arrivals": [{"id": "b", "appointments": [{"id": "b", "treatment": "op"}]}]}],
 "booked": [{"id": "a", "appointments": [
   {"id": "a", "treatment": "op", "at": {"workplace": "east", "start": 0}}]}],
 "steps": [{"time": 2, "arrivals": [{"id": "b", "decide_by": 3, "appointments": [
   {"id": "b", "treatment": "op", "actual": 2, "weight": 3,
    "charges": [{"price": 4, "workplace": "east", "during": [[1, 6]]}]}]}]}]}"""
PATIENT = "steps[0].arrivals[0]"
APPOINTMENT = f"{PATIENT}.appointments[0]"
FAULTS = [
    ('"decide_by": 3', '"decide_by": 1', f"{PATIENT}.decide_by", "must lie from the step's time, 2,"),
    ('"decide_by": 3', '"decide_by": 9000', f"{PATIENT}.decide_by", "to the last slot, 8999"),
    ('"booked": [{', '"booked": [{"decide_by": 1, ', "booked[0].decide_by", "is for arrivals only"),
    ('"period": 4', '"period": 0', "resources[0].period", "expected 1 or more"),
    ('"actual": 2', '"actual": -1', f"{APPOINTMENT}.actual", "expected 0 or more"),
    ('"east", "during"', '"eats", "during"', f"{APPOINTMENT}.charges[0].workplace", "did you mean 'east'"),
    ("[[1, 6]]", "[[6, 1]]", f"{APPOINTMENT}.charges[0].during[0][1]", "ends before it begins"),
    ('"weight": 3', '"weight": 500000000', f"{APPOINTMENT}.weight", "its loss could cost"),
    ('"shift": 1', '"shift": 500000000', "prices.shift", "one move could cost"),
    ('"time": 2', '"time": 2, "ends": []', "steps[0].ends", "never stands in a file"),
    ('"time": 7', '"time": 4', "history[1].time", "times never decrease"),
]


def errors_of(text, tmp_path):
    (tmp_path / "file.json").write_text(text)
    return hsbench.validate(tmp_path / "file.json")


@pytest.mark.parametrize(("old", "new", "place", "cause"), FAULTS, ids=[fault[3] for fault in FAULTS])
def test_one_fault_gives_one_error_with_its_place(old, new, place, cause, tmp_path):
    [error] = errors_of(TEXT.replace(old, new), tmp_path)
    assert error.place == place
    assert cause in error.cause


def test_an_earlier_format_cannot_have_the_new_fields(tmp_path):
    errors = errors_of(TEXT.replace("instance/3", "instance/2"), tmp_path)
    fields = {error.place.rpartition(".")[2] for error in errors}
    assert fields == {"history", "shift", "period", "decide_by", "actual", "weight", "charges"}
    assert all('write "format": "hsbench-instance/3"' in error.cause for error in errors)


def test_an_instance_without_the_new_fields_is_written_as_before(tmp_path):
    before = encode(tiny_instance(1, priced=True))
    (tmp_path / "a.json").write_bytes(before.replace(b"instance/2", b"instance/3"))
    assert encode(hsbench.load_instance(tmp_path / "a.json")) == before


def test_tiny_instances_are_valid_and_survive_a_file(tmp_path):
    for seed in range(30):
        hsbench.save(instance := tiny_instance(seed, live=True), tmp_path / "a.json")
        assert hsbench.load_instance(tmp_path / "a.json") == instance


def test_a_trace_says_format_2_only_if_it_defers(tmp_path):
    plain, deferring = (
        encode(Trace(instance="a", solver="b", steps=(TraceStep(defer=defer),))) for defer in ({}, {"p": 3})
    )
    assert [json.loads(each)["format"][-1] for each in (plain, deferring)] == ["1", "2"]
    assert errors_of(deferring.decode(), tmp_path) == []
    [error] = errors_of(deferring.decode().replace("trace/2", "trace/1"), tmp_path)
    assert 'write "format": "hsbench-trace/2"' in error.cause


@pytest.mark.parametrize("defer", [["p"], {"p": 1.5}, {"p": "3"}, None])
def test_defer_maps_ids_to_whole_slots(defer):
    with pytest.raises(NotAnAnswer, match="defer"):
        as_trace_step(Answer(defer=defer), None)
