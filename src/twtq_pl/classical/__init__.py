"""Classical algorithms: dispatch rules, local search, exact optima, bounds, counting and QUBOs."""
