import shutil

import pytest
from deliveries import JANUARY, deliver, source
from support import Project


@pytest.fixture(scope="session")
def first_night(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("first_night"))
    project.configure(source())
    assert deliver(project, "returns_01.csv", JANUARY).warnings == []
    return project


@pytest.fixture
def january(first_night, tmp_path):
    """A project that has published January's 2 events and 360 kg. The file is still in the inbox."""
    return Project(shutil.copytree(first_night.folder, tmp_path / "project"))
