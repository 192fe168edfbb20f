"""Read a large file of points a batch at a time."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import IO, Any

from spatialdiv import progress
from spatialdiv.io.coordinates import locate
from spatialdiv.io.options import ReadOptions
from spatialdiv.model.features import Features

BATCH_ROWS = 500_000
_LARGE_FILE = 50_000_000

Batches = Callable[[], Iterator[Features]]
# Each batch, with the share of the file that has been read. A file unfit for batches gives none.
_Read = Iterator[tuple[Features, float]]
_Reader = Callable[[Path, ReadOptions, list[Any], int], _Read]


def point_batches(source: Any, options: ReadOptions, wanted: Sequence[Any]) -> Batches | None:
    """A way to go through the rows again and again; or None, if the source is better read whole."""
    if not isinstance(source, str | PathLike):
        return None
    path, side = Path(source).expanduser(), options.get("tile_size")
    if (reader := _READERS.get(path.suffix.lower())) is None:
        return None
    names = [name for name in wanted if name is not None]
    batches = partial(_located, reader, path, options, names, side**2 if side else BATCH_ROWS)
    try:
        if path.stat().st_size < _LARGE_FILE and not side:
            return None
        first = next(batches())
    except (StopIteration, ValueError, RuntimeError, OSError):
        return None  # Reading it whole gives the right message.
    return batches if first.mapped and first.kind("A grid") == "points" else None


def _located(
    reader: _Reader, path: Path, options: ReadOptions, wanted: list[Any], size: int
) -> Iterator[Features]:
    done = 0
    for features, share in reader(path, options, wanted, size):
        features.exact_classes = bool(options.get("exact_classes"))
        features.decimal = options.get("decimal")
        features.first_row, done = done, done + len(features.frame)
        if features.xy is None:
            locate(features, options)
        yield features
        progress.report("Reading points", max(round(1000 * share), 1), 1000)


def _from_parquet(path: Path, options: ReadOptions, wanted: list[Any], size: int) -> _Read:
    from spatialdiv.io.parquet_batches import parquet_batches

    return parquet_batches(path, options, wanted, size)


def _from_layer(path: Path, options: ReadOptions, wanted: list[Any], size: int) -> _Read:
    import pyogrio

    from spatialdiv.io import vectors

    layer, encoding, notes = options.get("layer"), None, list[str]()
    if path.suffix.lower() == ".shp":
        if any(f != path.with_suffix(s) for s, f in vectors.shapefile_parts(path).items()):
            return  # GDAL would miss the parts that are named in another case.
        encoding = vectors.shapefile_encoding(path, options, notes)
    elif layer is None and len(vectors.layer_names(path)) != 1:
        return
    total = pyogrio.read_info(path, layer=layer, force_feature_count=True)["features"]
    for start in range(0, total, size):
        rows = {"skip_features": start, "max_features": size}
        frame = vectors.read_layer(path, path.name, layer, encoding, **rows)
        yield Features(frame, path.name, notes.copy()), min((start + size) / total, 1)


def _from_text(path: Path, options: ReadOptions, wanted: list[Any], size: int) -> _Read:
    """Each batch is read as a small file, with the first line as its header."""
    from spatialdiv.io.cells import csv_cells
    from spatialdiv.io.tables import table_in

    def table(data: bytes) -> Features:
        notes: list[str] = []
        cells = csv_cells(data, path.name, options.get("encoding"), notes)
        return table_in(*cells, path.name, options, notes)

    with path.open("rb") as file:
        header = file.readline(1 << 16)
        if b"\0" in header or not header.endswith(b"\n"):  # Wide characters, or other line ends.
            return
        start, sample = file.tell(), list(islice(file, 200))
        titles = (table(b"".join([header, *lines])).attributes for lines in (sample, sample[-50:]))
        if next(titles) != next(titles):  # The header lies further down.
            return
        file.seek(start)
        for lines in _line_blocks(file, size):
            yield table(header + lines), file.tell() / path.stat().st_size


def _line_blocks(file: IO[bytes], size: int) -> Iterator[bytes]:
    """Never cut within quotes. The last takes the remainder, which may be only a closing line."""
    held = b""
    while lines := list(islice(file, size)):
        if held and len(lines) == size and held.count(b'"') % 2 == 0:
            yield held
            held = b""
        held += b"".join(line for line in lines if line.strip())
    yield held


_READERS: dict[str, _Reader] = {
    **dict.fromkeys((".parquet", ".geoparquet"), _from_parquet),
    **dict.fromkeys((".gpkg", ".fgb", ".shp"), _from_layer),
    **dict.fromkeys((".csv", ".tsv", ".txt"), _from_text),
}
