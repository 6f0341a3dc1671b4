import pytest
from hypothesis import HealthCheck, settings

from hsbench.harness.identity.provenance import usable_cores

# Each file goes to one worker. These are long and would come last, when the other workers have nothing left.
FIRST = ("tests/test_docs.py", "tests/tuning/")

# The same examples on every run, and no verdict that depends on the machine's speed.
settings.register_profile(
    "repeatable", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.nodeid.startswith(FIRST))


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since many tests wait for a process or a time limit."""
    return usable_cores() + 1


@pytest.fixture(autouse=True, scope="session")
def nothing_fetched(tmp_path_factory):
    """No test depends on the suites that this user happens to have fetched."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HSBENCH_DATA", str(tmp_path_factory.mktemp("fetched")))
        yield
