"""The method `subgradient`: prices for the blocks' copies, their steps, and the recovery of a design."""
