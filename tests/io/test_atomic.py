import errno
from pathlib import Path

import pytest

import spatialdiv as sd
from spatialdiv.io import frames
from tests.support import points

OLD, NEW = points([0], [0], 32617, n=[1]), points([0, 1], [0, 1], n=[2, 3])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("failure", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left"), sd.SpatialDivError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failure_leaves_every_old_file_whole(tmp_path, monkeypatch, failure, raised):
    paths = [tmp_path / "a.shp", tmp_path / "a.csv"]
    sd.write(OLD, *paths)
    before = contents(tmp_path)

    def half_written(frame, path):
        path.write_text("n\n2")
        raise failure

    monkeypatch.setattr(frames, "write_csv", half_written)
    with pytest.raises(raised):
        sd.write(NEW, *paths, overwrite=True)
    assert contents(tmp_path) == before


def test_a_failure_between_the_parts_of_a_shapefile_is_undone(tmp_path, monkeypatch):
    sd.write(OLD, tmp_path / "a.shp")
    before, replace, calls = contents(tmp_path), Path.replace, []

    def third_fails(self, target):
        calls.append(target)
        if len(calls) == 3:
            raise PermissionError(errno.EACCES, "In use")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", third_fails)
    with pytest.raises(sd.SpatialDivError, match="No file was changed"):
        sd.write(NEW, tmp_path / "a.shp", overwrite=True)
    assert contents(tmp_path) == before


def test_replacing_needs_overwrite_and_drops_stale_parts(tmp_path):
    sd.write(OLD, tmp_path / "a.shp")
    with pytest.raises(sd.SpatialDivError, match="--overwrite"):
        sd.write(NEW, tmp_path / "a.shp")
    sd.write(NEW, tmp_path / "a.shp", overwrite=True)
    assert sd.read(tmp_path / "a.shp").crs is None
