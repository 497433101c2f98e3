import shutil

import pytest
from workflow.runs import call, write_tiny


@pytest.fixture(scope="session")
def solved(tmp_path_factory):
    """The tiny study, and its results. Tests that use them share a worker, so that it is solved once."""
    home = tmp_path_factory.mktemp("solved")
    study = write_tiny(home)
    done = call("wattif", "run", study, cwd=home)
    assert done.returncode == 0, done.stdout + done.stderr
    return study, home / "results" / "tiny"


@pytest.fixture
def head_start(solved):
    """Gives a results folder the finished jobs of the tiny study, which saves importing PyPSA twice."""

    def copy(folder, stages=("scenarios", "build", "solve", "networks")):
        for stage in stages:
            shutil.copytree(solved[1] / "work" / stage, folder / "work" / stage)
        return folder

    return copy
