"""Tests that use these are in one xdist group, so that each study is solved once."""

import pytest
from report.studies import REGIONS, SITE, solve


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    return solve(tmp_path_factory.mktemp("site"), SITE, left_out="broken")


@pytest.fixture(scope="session")
def regions(tmp_path_factory):
    return solve(tmp_path_factory.mktemp("regions"), REGIONS)
