import shutil

import pytest

from tests.pipeline.projects import command, small_project


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A small project after its first run. Tests must leave it as it is."""
    project = small_project(tmp_path_factory.mktemp("finished"))
    command("run", project, parallel=True)
    return project


@pytest.fixture
def project(finished, tmp_path):
    """A copy of the finished project, to change."""
    return shutil.copytree(finished, tmp_path / finished.name)
