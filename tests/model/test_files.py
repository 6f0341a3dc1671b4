import json

import jsonschema
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import hsbench
from hsbench.cli import main
from hsbench.model.cells import as_text_cell, from_text_cell
from tests.support.cases import clinic
from tests.support.samples import INSTANCE, TRACE
from tests.support.shared import ROOT

STORED = {"instance": INSTANCE, "trace": TRACE}


def test_files_of_format_1_still_give_the_same_metrics():
    found = hsbench.check(hsbench.load_instance(INSTANCE), hsbench.load_trace(TRACE)).metrics
    assert (found.requested, found.refused, found.dropped, found.forced_moves, found.shift) == (3, 1, 1, 1, 2)
    assert (found.lost_by_priority, found.ru_pct, found.seconds) == ({2: 1, 0: 1}, 600 / 7, 1.0)


@pytest.mark.parametrize("name", ["copy.json", "new/folder/copy.json.gz"])
def test_what_is_saved_loads_the_same(name, tmp_path):
    for load, path in ((hsbench.load_instance, INSTANCE), (hsbench.load_trace, TRACE)):
        hsbench.save(load(path), tmp_path / name)
        assert load(tmp_path / name) == load(path)


def test_numpy_numbers_are_saved_and_a_failed_save_keeps_the_old_file(tmp_path):
    hsbench.save(clinic(horizon=np.int64(9)), path := tmp_path / "case.json")
    with pytest.raises(hsbench.InputError, match="cannot be written as JSON"):
        hsbench.save(clinic(meta={"what": object()}), path)
    assert hsbench.load_instance(path).horizon == 9


@pytest.mark.parametrize("kind", STORED)
def test_the_published_schema_is_the_one_of_the_types(kind):
    printed = json.loads(CliRunner().invoke(main, ["schema", kind]).stdout)
    published = json.loads((ROOT / f"schemas/{kind}.schema.json").read_text())
    assert printed == published, f"run: hsbench schema {kind} > schemas/{kind}.schema.json"
    validator, document = jsonschema.Draft202012Validator(published), json.loads(STORED[kind].read_bytes())
    validator.check_schema(published)
    assert validator.is_valid(document)
    assert not validator.is_valid({**document, "steps": [{"time": 0, "remark": ""}]})
    assert not validator.is_valid({key: value for key, value in document.items() if key != "format"})


@settings(derandomize=True, database=None, deadline=None)
@given(st.text("=+-@' \ta1"))
def test_a_guarded_cell_is_no_formula_and_reads_back(text):
    assert not as_text_cell(text).lstrip().startswith(("=", "+", "-", "@"))
    assert from_text_cell(as_text_cell(text)) == text
