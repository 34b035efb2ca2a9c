"""What a run keeps as it goes: its histories, its shots and, if it pays, its ledger.

One circuit with its shots, sent to a provider, is a *submission*. IBM calls it a job and Braket a
task. A *purchase* is the ledger's entry for one submission.
"""
