"""Finding a circuit's parameters by gradient: goals, coordinates and optimisers."""
