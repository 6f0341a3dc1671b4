import json

import pytest
from click.testing import CliRunner

import hsbench
from hsbench.cli import main
from tests.support.samples import INSTANCE


def test_a_seed_decides_the_instance():
    first, again, second = (hsbench.generate("mixed", seed=seed) for seed in (30, 30, 31))
    assert first == again
    assert first.steps != second.steps


def test_a_batch_holds_the_same_patients_under_another_scenario_name():
    singly, together = hsbench.generate("offline-50"), hsbench.generate("offline-50", batch=True)
    assert [step.arrivals for step in singly.steps] == [(each,) for each in together.steps[0].arrivals]
    assert together.meta["scenario"] == "offline-50_batch-true"


@pytest.mark.parametrize("preload", [0.2, 0.5, 0.95])
def test_a_preload_is_legal_and_of_the_size_asked(preload):
    summary = hsbench.describe(hsbench.generate("online-n2", preload=preload, workplaces=20))
    assert summary["booked_pct"] == pytest.approx(100 * preload, abs=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("onlin-n2", "did you mean 'online-n2'"),
        ("online-n2 --set rat=1", "did you mean 'rate'"),
        ("online-n2 --set rate=fast", "takes a number"),
        ("online-n2 --set workplaces=7", "multiple of 5"),
        ("online-n2 --set rate", "PARAMETER=VALUE"),
        ("offline-50 --set patients=400000000", "beyond the limit"),
        ("weekend --set days=400000000", "beyond the limit"),
    ],
)
def test_bad_parameters_are_named(arguments, message, tmp_path):
    result = CliRunner().invoke(main, ["generate", *arguments.split(), "-o", str(tmp_path / "out.json")])
    assert result.exit_code == 2
    assert message in result.stderr


def test_the_command_writes_what_python_returns(tmp_path):
    out = str(tmp_path / "out.json.gz")
    CliRunner().invoke(main, ["generate", "weekend", "--seed", "3", "--set", "limits=true", "-o", out])
    assert hsbench.load_instance(out) == hsbench.generate("weekend", seed=3, limits=True)


def test_describe_counts_what_the_file_holds():
    summary = json.loads(CliRunner().invoke(main, ["describe", str(INSTANCE), "--json"]).stdout)
    expected = {"days": 2, "booked_patients": 3, "arrivals": 2, "requested": 3, "untreatable_arrivals": 1}
    expected |= {"open_slots": 30, "booked_pct": 400 / 30, "requested_pct": 400 / 30, "outages": 1}
    assert {name: summary[name] for name in expected} == expected
    assert len(summary["uses"]) == 8
    assert (
        "requested_pct                   13.3" in CliRunner().invoke(main, ["describe", str(INSTANCE)]).stdout
    )
