"""A suite's file is read without validation only while it is the one that hsbench wrote."""

import pytest
from msgspec.structs import replace

import hsbench
from hsbench.model.files import encode
from hsbench.model.text import read_text
from hsbench.referee.validation import examine
from hsbench.suites.stored import write_manifest
from tests.support.cases import arrive, clinic, patient

FAULTY = clinic(arrive(patient("twin"), patient("twin")))


def test_the_first_file_of_each_scenario_is_valid_and_read_as_any_other():
    firsts = {file.parent: file for suite in hsbench.list_suites() for file in reversed(suite.files)}
    small = [file for file in firsts.values() if file.stat().st_size < 50_000]
    assert len(small) > 20
    for file in small:
        (checked, errors), loaded = examine(read_text(file)), hsbench.load_instance(file)
        assert (errors, loaded, encode(loaded)) == ([], checked, encode(checked))


def test_an_edited_file_of_a_fetched_suite_is_validated(tmp_path, monkeypatch):
    monkeypatch.setenv("HSBENCH_DATA", str(tmp_path))
    file = tmp_path / "radiotherapy/real/real.json"
    hsbench.save(replace(FAULTY, steps=()), file)
    write_manifest(file.parents[1], "", [file])
    hsbench.save(FAULTY, file)
    with pytest.raises(hsbench.InputError, match="repeated"):
        hsbench.load_instance(file)


def test_the_manifest_of_another_package_vouches_for_nothing(tmp_path):
    file = tmp_path / "theirs/scenario/a.json"
    hsbench.save(FAULTY, file)
    write_manifest(file.parents[1], "", [file])
    with pytest.raises(hsbench.InputError, match="repeated"):
        hsbench.load_instance(file)
