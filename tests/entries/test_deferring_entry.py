import hsbench
from hsbench.sources.tiny import tiny_instance
from hsbench.suites.stored import write_manifest
from tests.support.running import FIRST_FIT


def test_an_entry_holds_deferrals_and_the_steps_that_its_runs_caused(tmp_path, monkeypatch):
    monkeypatch.setenv("HSBENCH_DATA", str(tmp_path))
    files = [tmp_path / f"radiotherapy/tiny/tiny-{seed}.json" for seed in range(2)]
    for seed, file in enumerate(files):
        hsbench.save(tiny_instance(seed, live=True), file)
    write_manifest(tmp_path / "radiotherapy", "In the place of a fetched suite.", files)
    runs = hsbench.run("radiotherapy", f"batch:solver={FIRST_FIT}", out=tmp_path / "runs")
    hsbench.submit(tmp_path / "runs", out=tmp_path / "entry", name="daily", source="here", citation="none")
    figures = ["cost", "deferrals", "overruns", "steps"]
    assert hsbench.verify(tmp_path / "entry").runs[figures].equals(runs[figures])
    assert runs[figures].sum().all()
