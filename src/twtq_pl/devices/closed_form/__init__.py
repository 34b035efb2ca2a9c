"""`twtq.spectrum` and `twtq.sampler`, which compute each stage's effect without applying gates."""
