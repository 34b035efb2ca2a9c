"""The circuit of the paper's section V, as blocks of gates. Nothing here imports PennyLane.

- Steps 1 to 6, Grover search for the schedules, are in `preparation.py`. Each encoding under
  `encodings/` supplies step 2 as `start`, and step 3, the oracle U_h, as `mark_schedules`.
- Steps 7 and 9, the H gates on the control qubit, are in `cost_phase.py`.
- Step 8, U_c±, is built in two ways, in `table_oracle.py` and `arithmetic_oracle.py`. Its angles,
  equations 22 and 27, come from `normalisation.py`. The gates that compute the cost, equation 5a,
  are in `cost_registers.py`.
- Steps 10 and 11 measure the wires listed in `WireLayout.measured`, in `spec.py`.

The package adds to the paper the direct and guided preparations (`encodings/shuffle.py`), amplitude
amplification (`cost_phase.py`), the step filter, QAOA (`qaoa.py`), and a shallow circuit for
today's machines (`encodings/exchanges.py` and `local_oracle.py`). `spec.py` defines a circuit,
`resources.py` counts its gates, and `physical.py` estimates its cost with error correction.
"""
