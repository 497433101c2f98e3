"""The solvers: HiGHS, PIQP, and any other that linopy finds."""
