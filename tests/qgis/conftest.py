import os
import shutil

import pytest

from tests.support import SAMPLES, command


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    """A folder with a space and an accent that holds the data, and a profile with the plugin."""
    folder = tmp_path_factory.mktemp("qgis") / "forêt de test"
    shutil.copytree(SAMPLES, folder)
    profile = folder / "profiles" / "default"
    (profile / "QGIS").mkdir(parents=True)
    (profile / "QGIS" / "QGIS3.ini").write_text(
        "[qgis]\ncheckVersion=false\n\n[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n"
    )
    assert command("qgis", "install", "--profile-dir", profile).exit_code == 0
    (folder / "tmp").mkdir(0o700)
    return folder


@pytest.fixture(scope="session")
def environment(home):
    """QGIS embeds the system's Python, which must not mistake ours for its own."""
    own = {
        k: v
        for k, v in os.environ.items()
        if not k.startswith(("PYTHON", "VIRTUAL_ENV", "GDAL", "PROJ"))
    }
    return own | {
        "PATH": os.defpath,
        "QGIS_CUSTOM_CONFIG_PATH": str(home),
        "TMPDIR": str(home / "tmp"),
        "XDG_RUNTIME_DIR": str(home / "tmp"),
        "LANG": "C.UTF-8",
        "LC_ALL": "C.UTF-8",
    }
