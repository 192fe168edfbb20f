import numpy as np
import pytest
from scipy import stats

from spatialdiv.inference.hypergeometric import hypergeometric_tails
from spatialdiv.inference.multiplicity import benjamini_hochberg, holm
from spatialdiv.inference.resampling import Tally
from spatialdiv.inference.tails import curve_tails


@pytest.mark.parametrize("skewness", [-1.2, -0.2, -0.004, 0, 0.004, 0.3, 1.5])
@pytest.mark.parametrize("z", [-1.2, 0.1, 1.4])
def test_curve_is_pearson_iii(z, skewness):
    expected = stats.pearson3.cdf(z + 0.1, skewness), stats.pearson3.sf(z - 0.1, skewness)
    assert curve_tails(z, skewness, 0.1) == pytest.approx(expected, rel=1e-5)


def test_no_tail_is_zero():
    assert min(curve_tails(400, 0.001, 0)) > 0
    assert min(curve_tails(-5, 1.0, 0)) > 0


def test_simulated_p_counts_ties_and_adds_one():
    tally = Tally(np.array([2.0]), 0)
    tally.add(np.array([[1.0], [2.0], [2.0], [1.0]]))
    assert tally.tails().ravel().tolist() == [1.0, 3 / 5]


def test_holm_by_hand():
    adjusted = holm(np.array([0.04, 0.01, np.nan, 0.03, 0.5]))
    np.testing.assert_allclose(adjusted, [0.09, 0.04, np.nan, 0.09, 0.5])


def test_benjamini_hochberg_equals_scipy_also_with_repeats():
    rng = np.random.default_rng(0)
    p, repeats = rng.random(30) ** 3, rng.integers(1, 5, 30)
    np.testing.assert_allclose(benjamini_hochberg(p), stats.false_discovery_control(p))
    np.testing.assert_allclose(
        np.repeat(benjamini_hochberg(p, repeats), repeats),
        stats.false_discovery_control(np.repeat(p, repeats)),
    )


def test_hypergeometric_equals_scipy():
    rng = np.random.default_rng(0)
    marked, draws = rng.integers(0, 31, 200), rng.integers(0, 31, 200)
    found = rng.hypergeometric(marked, 30 - marked, draws)
    lower, upper = hypergeometric_tails(found, 30, marked, draws)
    np.testing.assert_allclose(lower, stats.hypergeom.cdf(found, 30, marked, draws))
    np.testing.assert_allclose(upper, stats.hypergeom.sf(found - 1, 30, marked, draws))
