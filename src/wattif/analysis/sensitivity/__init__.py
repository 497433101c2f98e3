"""How the answer moves with costs, limits, demands and the design itself."""
