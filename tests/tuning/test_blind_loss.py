import pytest

import twtq_pl as twtq

from reference import THREE


def test_a_loss_that_reads_p_optimal_is_told_why_it_cannot():
    with pytest.raises(twtq.InputError, match="a tuner may not see"):
        twtq.tune(THREE, loss=lambda metrics: -metrics.p_optimal)
