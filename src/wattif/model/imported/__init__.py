"""Any PyPSA network to a program, and its solution back to the network."""
