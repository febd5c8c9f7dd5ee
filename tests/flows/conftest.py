import pytest

from tests.flows.projects import Project


@pytest.fixture(scope="session")
def first_version(tmp_path_factory):
    project = Project.create(tmp_path_factory.mktemp("project"))
    project.run()
    return project


@pytest.fixture
def project(first_version, tmp_path):
    """A recipe whose workspace has version 1 of the bundle `en`. The workspace has been moved since."""
    return first_version.copy(tmp_path / "it's a project")
