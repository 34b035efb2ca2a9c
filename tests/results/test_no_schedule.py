import pytest

import twtq_pl as twtq

PLAIN = twtq.random_instance(8)
CHAIN = twtq.Instance(
    PLAIN.processing_times,
    PLAIN.weights,
    PLAIN.due_dates,
    precedences=list(zip(PLAIN.names, PLAIN.names[1:], strict=False)),
)


@pytest.mark.parametrize("method", ["tuned", pytest.param("qaoa", marks=pytest.mark.slow)])
def test_a_chain_of_precedences_gets_advice_that_works(method):
    settings = {"method": method, "seed": 0, "steps": 5, "shots": 200}
    with pytest.raises(twtq.NoScheduleError, match=r"precedences.*set preparation to guided"):
        twtq.solve(CHAIN, **settings)
    assert twtq.solve(CHAIN, preparation="guided", **settings).sequence == CHAIN.names
