"""The table of tests that every analyzer shares."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from spatialdiv.errors import counted
from spatialdiv.inference.multiplicity import holm, two_sided
from spatialdiv.inference.tails import Outcome

LEVEL = 0.05
_NUMBERS = ("observed", "expected", "variance", "skewness", "z", "p_lower", "p_upper")


@dataclass(frozen=True)
class Row:
    """One test. `keys` are further columns that tell runs apart, such as the cell size."""

    statistic: str
    outcome: Outcome
    a: str | None = None
    b: str | None = None
    null: str | None = None
    keys: Mapping[str, Any] = field(default_factory=dict)


def table_of(rows: Sequence[Row]) -> pd.DataFrame:
    """The standard columns. Holm's family is the rows with one statistic, null and keys.

    A test of all classes together stands apart from those of single classes that follow it up.
    """
    columns: dict[str, Any] = {
        name: _texts([getattr(row, name) for row in rows])
        for name in ("statistic", "a", "b", "null")
    }
    columns |= {n: np.array([getattr(row.outcome, n) for row in rows], float) for n in _NUMBERS}
    columns["p_value"] = two_sided(columns["p_lower"], columns["p_upper"])
    families = defaultdict(list)
    for index, row in enumerate(rows):
        families[row.statistic, row.null, row.a is None, *row.keys.values()].append(index)
    columns["p_adjusted"] = np.full(len(rows), np.nan)
    for members in families.values():
        columns["p_adjusted"][members] = holm(columns["p_value"][members])
    columns["method"] = _texts([row.outcome.method for row in rows])
    for key in dict.fromkeys(key for row in rows for key in row.keys):
        columns[key] = [row.keys.get(key) for row in rows]
    return pd.DataFrame(columns, pd.RangeIndex(len(rows)), copy=False)


def _texts(values: list[str | None]) -> pd.Index:
    """Keeps None as None, which pandas would turn into NaN."""
    return pd.Index(values, dtype=object)


def table_notes(table: pd.DataFrame) -> list[str]:
    """What a reader must know about how the p-values came about."""
    notes, methods = [], table["method"].tolist()
    if constant := methods.count("constant"):
        notes.append(
            f"{counted(constant, 'statistic')} cannot vary under the null, so p is 1 and there "
            "is no z."
        )
    if not any(str(method).startswith("permutation") for method in methods):
        return notes
    tails = np.minimum(table["p_lower"].to_numpy(), table["p_upper"].to_numpy())
    floored = sum(
        tail * (int(method[13:-1]) + 1) < 1.5 and adjusted >= LEVEL
        for method, tail, adjusted in zip(
            methods, tails, table["p_adjusted"].to_numpy(), strict=True
        )
        if str(method).startswith("permutation (")
    )
    if floored:
        notes.append(
            f"For {counted(int(floored), 'row')} no simulated map was as extreme, yet p_adjusted "
            f"is above {LEVEL}. More --permutations could settle that."
        )
    return notes
