import json

import pytest
from click.testing import CliRunner

from hsbench.cli import main
from tests.support.shared import shared_file


def check(*arguments):
    return CliRunner().invoke(main, ["check", *map(str, arguments)])


def example(name):
    return json.loads(shared_file(f"examples/clinic.{name}.json").read_text())


def test_the_worked_example_has_the_expected_metrics():
    result = check(shared_file("examples/clinic.json"), shared_file("examples/clinic.trace.json"), "--json")
    verdict, expected = json.loads(result.stdout), example("expected")["metrics"]
    assert (result.exit_code, verdict["valid"]) == (0, True)
    assert {name: verdict["metrics"][name] for name in expected} == pytest.approx(expected)


def test_each_illegal_answer_of_the_worked_example_breaks_its_rule(tmp_path):
    cases = example("illegal")["cases"]
    assert len({case["rule"] for case in cases}) == 15
    for case in cases:
        trace = example("trace")
        trace["steps"][case["step"]] = case["answer"]
        (tmp_path / "trace.json").write_text(json.dumps(trace))
        result = check(shared_file("examples/clinic.json"), tmp_path / "trace.json", "--json")
        verdict = json.loads(result.stdout)
        assert verdict.pop("message")
        assert (result.exit_code, verdict) == (
            1,
            {"valid": False, "step": case["step"], "rule": case["rule"]},
        )
