"""Running circuits: the table of devices, and the `Runner` that sends circuits to one of them."""
