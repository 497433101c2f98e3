"""What uncertainty costs, and how sure a design from sampled years is."""
