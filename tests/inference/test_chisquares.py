import numpy as np
import pytest
from scipy import stats

from spatialdiv.inference.chisquares import log_upper_tail


@pytest.mark.parametrize("freedom", [1, 2, 7, 400])
@pytest.mark.parametrize("tail", [0.999, 0.6, 0.5, 0.05, 1e-5, 1e-40])
def test_one_weight_is_chi_square(freedom, tail):
    found = np.exp(
        log_upper_tail(
            np.array([3.0, 0]), np.full(2, float(freedom)), 3 * stats.chi2.isf(tail, freedom)
        )
    )
    assert found == pytest.approx(tail, rel=1e-7, abs=0)


@pytest.mark.parametrize("ratio", [0.2, 1, 4])
def test_weights_of_both_signs_give_the_f_distribution(ratio):
    found = np.exp(log_upper_tail(np.array([1 / 3, -ratio / 8]), np.array([3.0, 8]), 0.0))
    assert found == pytest.approx(stats.f.sf(ratio, 3, 8), rel=1e-7)
