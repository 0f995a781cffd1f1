import pytest

import reprocess
from tests.publishing.browser import Report, chromium


@pytest.fixture(scope="package")
def real_record(tmp_path_factory, amsua_files):
    """One real orbit, with every default product."""
    store = tmp_path_factory.mktemp("real") / "cdr.zarr"
    reprocess.run(
        {"inputs": [amsua_files[2011]], "output": store, "grid": {"resolution": 5}, "cluster": {"workers": 0}}
    )
    return store


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def report(cli, browser, tmp_path):
    """Make a record's report and open it. The test fails if the page logs an error or asks for anything."""
    opened = []

    def make(store, *flags, **options):
        result = cli("report", store, "--output", tmp_path / "report", *flags)
        assert result.status == 0, result.err
        opened.append(Report(browser, tmp_path / "report" / "index.html", **options))
        return opened[-1]

    yield make
    for each in opened:
        each.close()
