"""`twtq.sparse`: the PennyLane device around the engine in `gates/sparse/`."""
