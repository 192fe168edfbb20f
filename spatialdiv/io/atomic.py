"""Write files so that a failure leaves the old ones whole, and no stray parts."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from spatialdiv.errors import SpatialDivError

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qpj")


def companions(path: Path) -> list[Path]:
    """A file, and those beside it that describe it and would be stale once it is replaced."""
    if path.suffix.lower() == ".shp":
        suffixes = [*_SHAPEFILE_PARTS, *(suffix.upper() for suffix in _SHAPEFILE_PARTS)]
        return [path.with_suffix(suffix) for suffix in suffixes]
    return [path, *(path.with_name(path.name + end) for end in (".aux.xml", ".ovr", ".msk"))]


def check_targets(targets: Sequence[Path], inputs: Sequence[Path], overwrite: bool) -> None:
    """Refuse outputs that cannot or must not be written, before any work is done."""
    if len({target.resolve() for target in targets}) < len(targets):
        raise SpatialDivError("The same output is named twice. Name each once.")
    for target in targets:
        if not target.parent.is_dir():
            raise SpatialDivError(f"The folder {target.parent} does not exist. Create it first.")
        if target.is_dir():
            raise SpatialDivError(f"{target} is a folder. Name a file.")
        if target.exists() and any(path.exists() and target.samefile(path) for path in inputs):
            raise SpatialDivError(f"The output {target} is also an input. Choose another name.")
        parts = companions(target) if target.suffix.lower() == ".shp" else [target]
        if not overwrite and (existing := next((part for part in parts if part.exists()), None)):
            raise SpatialDivError(
                f"{existing} exists already. Choose another name, or replace it with --overwrite."
            )


@contextmanager
def staged(targets: Sequence[Path]) -> Iterator[list[Path]]:
    """Paths to write in place of the targets. All are moved there at the end, or none."""
    with ExitStack() as stack:
        drafts = []
        for target in targets:
            try:
                # Beside the target, since a rename is atomic only within one file system.
                folder = tempfile.TemporaryDirectory(
                    prefix=f".spatialdiv-{os.getpid()}-", dir=target.parent
                )
            except OSError as error:
                raise SpatialDivError(
                    f"{target} cannot be written: {error.strerror}. Choose another folder."
                ) from error
            draft = Path(stack.enter_context(folder), "new", target.name)
            draft.parent.mkdir()
            drafts.append(draft)
        yield drafts
        _commit(drafts, targets)


def _commit(drafts: Sequence[Path], targets: Sequence[Path]) -> None:
    placed: list[Path] = []
    kept: dict[Path, Path] = {}
    try:
        for draft, target in zip(drafts, targets, strict=True):
            new = {target.with_name(file.name): file for file in draft.parent.iterdir()}
            for old in dict.fromkeys([*new, *companions(target)]):
                if old.exists() and not any(old.samefile(other) for other in placed):
                    _keep(old, draft.parent.with_name(f"old-{len(kept)}"), kept)
                    if old not in new:
                        old.unlink()
                if old in new:
                    new[old].replace(old)
                    placed.append(old)
    except BaseException:
        for path in placed:
            if path not in kept:
                path.unlink()
        for path, backup in kept.items():
            backup.replace(path)
        raise


def _keep(old: Path, backup: Path, kept: dict[Path, Path]) -> None:
    """Hold on to an old file. A second link keeps it in place until the moment it is replaced."""
    try:
        backup.hardlink_to(old)
    except OSError:
        shutil.copy2(old, backup)
    kept[old] = backup
