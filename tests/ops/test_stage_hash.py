import numpy as np

import twtq_pl as twtq


def test_a_stages_hash_tells_registers_and_logits_apart():
    first, second = (
        twtq.Register(twtq.random_instance(40, seed=seed), preparation="guided") for seed in (0, 1)
    )
    logits = np.zeros((40, 40))
    changed = logits.copy()
    changed[20, 15] = 1  # where NumPy's shortened text shows nothing
    stages = [
        twtq.Prepare(logits, first),
        twtq.Prepare(changed, first),
        twtq.Prepare(logits, second),
    ]
    assert len({*map(hash, stages)}) == 3
    assert hash(twtq.Prepare(logits.copy(), first)) == hash(stages[0]) == stages[0].hash
