"""Association between two sets of yes/no items (Zhao 2010, chapter V)."""

from dataclasses import replace
from itertools import product
from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy import special

from spatialdiv._arrays import Array
from spatialdiv.errors import SpatialDivError, TooLittleData, counted, listing
from spatialdiv.inference.choices import SeedOptions, resampling_of
from spatialdiv.inference.reference import simulated_outcomes
from spatialdiv.inference.tails import SMALLEST_P, Outcome
from spatialdiv.io.options import ReadOptions
from spatialdiv.io.reading import Source, load
from spatialdiv.model.features import Features, name_list
from spatialdiv.results import panels, words
from spatialdiv.results.analyzer import AnalyzerOptions, analyzer
from spatialdiv.results.result import Result
from spatialdiv.results.tables import Row, table_of

_ANSWERS = dict.fromkeys(("yes", "y", "true", "t", "present", "x"), 1.0) | dict.fromkeys(
    ("no", "n", "false", "f", "absent"), 0.0
)


class ItemOptions(ReadOptions, SeedOptions, AnalyzerOptions, total=False):
    """The shared options of `multiresponse_test`."""


@analyzer
def multiresponse_test(
    table: Source,
    *,
    rows: Any,
    columns: Any,
    resamples: int | None = None,
    **options: Unpack[ItemOptions],
) -> Result:
    """Test whether any item of one set goes with any item of another, such as hosts and pests.

    Each row of `table` is a plot or a respondent. `rows` and `columns` name its two sets of yes/no
    columns; a count above 0 is a yes. Each pair has C = 2 (n - 1) phi^2. Their sum, and the product
    and the least of their p-values, are tested by resampling the two sets independently.
    """
    resampling = resampling_of(options, resamples, least=19)
    features = load(table, options, [*name_list(rows), *name_list(columns)])
    if not isinstance(features, Features):
        raise SpatialDivError("This needs a table with a row for each plot, and yes/no columns.")
    (left, a_names), (right, b_names) = _items(features, rows, columns)
    n, pairs = len(left), len(a_names) * len(b_names)
    phi = _phi(left, right)
    p_values = np.maximum(special.chdtrc(1, (n - 1) * phi**2), SMALLEST_P)

    def draw(count: int, rng: np.random.Generator) -> Array:
        return _combined(
            _phi(*(items[rng.integers(n, size=(count, n))] for items in (left, right))), n
        )

    size = left.size + right.size
    drawn = np.concatenate(list(resampling.batches(draw, 15 * size + n * pairs, 3 * size)))
    combined = simulated_outcomes(_combined(phi, n), drawn, "bootstrap")
    outcomes = {
        name: replace(o, p_lower=np.nan)
        for name, o in zip(("sum", "product", "minimum"), combined, strict=True)
    }
    outcomes["bonferroni"] = Outcome(
        p_values.min(), p_upper=min(1.0, pairs * p_values.min()), method="chi2 (1 df)"
    )
    # The covariance of the pairs is the Kronecker product of the two sets' own correlations.
    shrink = pairs / ((_phi(left, left) ** 2).sum() * (_phi(right, right) ** 2).sum())
    value, freedom = shrink * n * (phi**2).sum(), shrink * pairs
    p = max(float(special.chdtrc(freedom, value)), SMALLEST_P)
    outcomes["rao_scott"] = Outcome(
        value, freedom, 2 * freedom, p_upper=p, method=f"chi2 ({freedom:.4g} df)"
    )
    tests = [Row(name, outcome, null="independent") for name, outcome in outcomes.items()]
    for (a, b), each, p in zip(
        product(a_names, b_names), phi.ravel(), p_values.ravel(), strict=True
    ):
        tests.append(
            Row(
                "pair",
                Outcome(2 * (n - 1) * each**2, 2.0, 8.0, p_upper=p, method="chi2 (1 df)"),
                a,
                b,
                "independent",
            )
        )
    blank = [np.nan] * len(outcomes)
    result = table_of(tests).assign(
        phi=[*blank, *phi.ravel()], both=[*blank, *(left.T @ right).ravel()]
    )
    return Result(
        "multiresponse_test",
        f"Multiple responses: {counted(n, 'row')}, {len(a_names)} by {len(b_names)} items",
        {"resamples": len(drawn), "seed": resampling.parameters["seed"]},
        result,
        tuple(features.notes),
        _findings,
        None,
        (
            panels.PairMatrix(
                "Association of each pair: red is together",
                {"statistic": "pair"},
                "phi",
                symmetric=False,
            ),
            panels.NullCurve("The sum over all pairs", {"statistic": "sum"}),
        ),
    )


def _items(features: Features, rows: Any, columns: Any) -> list[tuple[Array, list[str]]]:
    sets = [features.columns(rows), features.columns(columns)]
    if not all(sets) or set(sets[0]) & set(sets[1]):
        raise SpatialDivError("--rows and --columns must each name items, and none in common.")
    answers = [np.column_stack([_answers(features, column) for column in names]) for names in sets]
    complete = ~np.isnan(np.hstack(answers)).any(axis=1)
    if lost := int(np.count_nonzero(~complete)):
        features.notes.append(f"Left out {counted(lost, 'row')} with a missing answer.")
    items = []
    for names, values in zip(sets, answers, strict=True):
        varies = (values[complete] == 1).any(axis=0) & (values[complete] == 0).any(axis=0)
        if not varies.any():
            raise TooLittleData(
                f"None of {listing(names)} has both a yes and a no. Check the columns."
            )
        if constant := [name for name, kept in zip(names, varies, strict=True) if not kept]:
            features.notes.append(
                f"Left out {listing(constant)}, with the same answer in every row."
            )
        items.append(
            (values[complete][:, varies], [str(name) for name in names if name not in constant])
        )
    return items


def _answers(features: Features, column: Any) -> Array:
    text = features.frame[column].astype("string").str.strip().str.casefold().fillna("")
    if (text != "").any() and text[text != ""].isin(list(_ANSWERS)).all():
        ticks = set(text) <= {"x", ""}  # Where a tick means yes, a blank means no.
        return np.array([_ANSWERS.get(word, 0.0 if ticks else np.nan) for word in text])
    numbers = features.numbers(column, whole=True)
    if (numbers < 0).any() or set(numbers[~np.isnan(numbers)]) == {1, 2}:
        raise SpatialDivError(
            f"{features.where(column)} has negative values, or only 1 and 2. Code no as 0 and yes "
            "as 1, and leave missing answers blank."
        )
    if (numbers > 1).any():
        features.notes.append("Counts above 0 were taken as yes.")
    return np.asarray(np.sign(numbers))


def _phi(left: Array, right: Array) -> Array:
    """The correlation of each item of one set with each of the other; 0 if either is constant."""
    a, b = left.mean(axis=-2)[..., :, None], right.mean(axis=-2)[..., None, :]
    spread = np.sqrt(a * (1 - a) * b * (1 - b))
    return np.asarray(
        (left.swapaxes(-1, -2) @ right / left.shape[-2] - a * b)
        / np.where(spread > 0, spread, np.inf)
    )


def _combined(phi: Array, n: int) -> Array:
    """The sum of C, and minus the logs of the product and of the least of the p-values."""
    surprise = -np.log(2) - special.log_ndtr(-np.abs(phi) * (n - 1) ** 0.5)
    both = (-2, -1)
    return np.stack(
        [2 * (n - 1) * (phi**2).sum(axis=both), surprise.sum(axis=both), surprise.max(axis=both)],
        axis=-1,
    )


def _findings(table: pd.DataFrame) -> list[str]:
    (overall,) = words.rows_of(table, statistic="sum")
    verdict = "are associated" if words.significant(overall) else "show no clear association"

    def pair(row: Any) -> str:
        often = "more" if row.phi > 0 else "less"
        return (
            f"{row.a} and {row.b} occur together {often} than chance (phi = {row.phi:.2f}, "
            f"{words.chance(row.p_adjusted)})."
        )

    return [
        "Are the two sets of items independent?",
        f"The two sets {verdict} ({words.chance(overall.p_value)}).",
        *words.strongest(words.rows_of(table, statistic="pair"), pair, "pairs"),
    ]
