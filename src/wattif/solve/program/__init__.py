"""The sparse program, its solution, and rewrites of it that need no solver."""

from wattif.solve.program.matrix import (
    GROUP_FIELDS,
    NONE,
    Floats,
    Horizon,
    Ints,
    Labels,
    LinearProblem,
    Mask,
    Program,
)

__all__ = ["GROUP_FIELDS", "NONE", "Floats", "Horizon", "Ints", "Labels", "LinearProblem", "Mask", "Program"]
