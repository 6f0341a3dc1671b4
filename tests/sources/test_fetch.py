"""`hsbench fetch`, with small files of our own on a server that each test starts on loopback."""

import hashlib
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from threading import Thread
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import hsbench
from hsbench.cli import main
from hsbench.sources.radiotherapy import originals
from tests.support.samples import CHUM

TEST, TRAINING = (f"data/4linacs/lambda5.0/data/{number}_5.0.csv" for number in ("000", "001"))
FILES = {
    TEST: CHUM.replace("Genou", "Hanche"),
    TRAINING: CHUM.replace("Genou", "Coude"),
    "data/real_ins/realins.csv": CHUM,
    "data/real_ins/results/realins-greedy.sol": "0,0,1\n2,0,2\n3,0,2\n4,0,2\n3,1,3\n4,1,3\n",
}


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """Stands in for the authors' repository, also as the default address."""
    folder, requests, failures = tmp_path / "repository", [], []
    for path, text in FILES.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(text.encode())

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            return self.send_error(failures.pop()) if failures else super().do_GET()

        def log_request(self, *_):
            requests.append(self.path.lstrip("/"))

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        sums = {path: hashlib.sha256(text.encode()).hexdigest() for path, text in FILES.items()}
        monkeypatch.setattr(originals, "ADDRESS", address)
        monkeypatch.setattr(originals, "checksums", lambda: sums)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("HSBENCH_DATA", str(tmp_path / "data"))
        monkeypatch.setattr("pooch.core.time", SimpleNamespace(sleep=lambda _: None))
        yield SimpleNamespace(
            folder=folder, address=address, requests=requests, failures=failures, data=tmp_path / "data"
        )
        server.shutdown()


def fetch(*options):
    return CliRunner().invoke(main, ["fetch", "radiotherapy", *map(str, options)])


def names(suite):
    return [each.name for each in hsbench.load_suite(suite)]


def test_it_downloads_once_and_keeps_training_files_apart(mirror):
    assert fetch().exit_code == fetch().exit_code == 0
    assert sorted(mirror.requests) == sorted(FILES)
    assert names("radiotherapy") == ["linacs4-rate5-000", "real"]
    assert names("radiotherapy-train") == ["linacs4-rate5-001"]
    assert [each.name for each in hsbench.training_instances("radiotherapy")] == ["linacs4-rate5-001"]
    with pytest.raises(hsbench.InputError, match="no training instances; radiotherapy-train has linacs4"):
        hsbench.training_instances("radiotherapy/real")


def test_the_authors_schedule_becomes_a_legal_trace(mirror):
    fetch("--from", f"{mirror.address}/")
    trace = hsbench.load_trace(mirror.data / "radiotherapy/published/greedy.trace.json.gz")
    metrics = hsbench.check(*hsbench.load_suite("radiotherapy/real"), trace).metrics
    assert (metrics.lost, metrics.late_days, metrics.wait_days) == (0, 1, 2)


def test_a_passing_failure_of_the_server_is_tried_again(mirror):
    mirror.failures += [503, 503]
    assert (fetch().exit_code, len(mirror.requests)) == (0, len(FILES) + 2)


def test_a_local_copy_needs_no_server(mirror):
    assert fetch("--from", mirror.folder).exit_code == 0
    assert (mirror.requests, len(names("radiotherapy"))) == ([], 2)


def test_a_missing_file_is_named_and_the_next_call_goes_on_from_it(mirror):
    (mirror.folder / TRAINING).unlink()
    result = fetch()
    assert result.exit_code == 2
    assert f"{TRAINING}: cannot be downloaded (the server answered 404)" in result.stderr
    (mirror.folder / TRAINING).write_bytes(FILES[TRAINING].encode())
    assert fetch().exit_code == 0
    assert mirror.requests.count(TEST) == 1


def test_a_changed_file_is_refused_and_leaves_no_suite(mirror):
    (mirror.folder / TRAINING).write_bytes(FILES[TRAINING].replace("\n", "\r\n").encode())
    result = fetch()
    assert (result.exit_code, f"{TRAINING}: its SHA-256 sum is not" in result.stderr) == (2, True)
    assert "radiotherapy" not in [suite.name for suite in hsbench.list_suites()]


def test_a_damaged_instance_is_made_anew_without_a_download(mirror):
    fetch()
    (mirror.data / "radiotherapy/real/real.json.gz").write_bytes(b"")
    assert fetch().exit_code == 0
    assert (len(mirror.requests), names("radiotherapy/real")) == (len(FILES), ["real"])


def test_a_wrong_folder_is_told_what_it_should_hold(mirror):
    assert "holds the repository's `data` folder" in fetch("--from", mirror.folder / "data").stderr


@pytest.mark.parametrize("target", ["radiotherapy", "radiotherapy/real", "radiotherapy-train"])
def test_a_run_before_fetching_says_what_to_type(target, mirror, tmp_path):
    result = CliRunner().invoke(main, ["run", target, "-s", "fifo", "-o", str(tmp_path / "runs")])
    assert (result.exit_code, mirror.requests) == (2, [])
    assert "type `hsbench fetch radiotherapy`" in result.stderr


def test_rescheduling_is_the_real_file_with_days_of_notice(mirror):
    hsbench.fetch_suite("rescheduling")
    (real,), movable = hsbench.load_suite("radiotherapy/real"), hsbench.load_suite("rescheduling")
    assert [each.notice / real.slots_per_day for each in movable] == [1, 5, 10]
    assert [each.meta["scenario"] for each in movable] == ["notice-1", "notice-5", "notice-10"]
    assert all((each.booked, each.steps) == (real.booked, real.steps) for each in movable)
