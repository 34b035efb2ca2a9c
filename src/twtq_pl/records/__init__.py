"""The records of a run: search histories, samples, the shot budget and the ledger of paid shots.

One circuit with its shots, sent to a provider, is a *submission*. IBM calls it a job and Braket a
task. A *purchase* is the ledger's entry for one submission.
"""
