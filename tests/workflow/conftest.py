import shutil

import pytest
from workflow.runs import run, write_tiny


@pytest.fixture(scope="session")
def solved(tmp_path_factory):
    """The tiny study, and its results."""
    home = tmp_path_factory.mktemp("solved")
    run(write_tiny(home), home / "out")
    return home / "tiny.yaml", home / "out"


@pytest.fixture
def out(solved, tmp_path):
    """A copy of those results, in which Snakemake finds all jobs done."""
    return shutil.copytree(solved[1], tmp_path / "out")
