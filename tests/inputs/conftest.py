import pytest

from tests.inputs.jobs import TABLE_JOBS, run, survey


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """What each command makes of the survey, saved plainly."""
    path = tmp_path_factory.mktemp("clean") / "survey.csv"
    survey().to_csv(path, index=False)
    return {name: run(name, path) for name in TABLE_JOBS}
