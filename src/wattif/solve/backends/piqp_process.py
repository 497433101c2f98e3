"""The process in which PIQP runs: pickled problems in, answers out. It imports little, to start fast."""

import os
import pickle

import numpy as np
import piqp
from scipy import sparse

NEARLY = 1e-6


def solve(problem: dict, settings: dict) -> dict:
    matrix, row_lower, row_upper = problem["matrix"], problem["row_lower"], problem["row_upper"]
    equal = row_lower == row_upper
    ranged = ~equal & (np.isfinite(row_lower) | np.isfinite(row_upper))
    solver = piqp.SparseSolver()
    for name, value in settings.items():
        setattr(solver.settings, name, getattr(piqp.KKTSolver, value) if name == "kkt_solver" else value)
    solver.setup(
        sparse.csc_matrix(sparse.diags(problem["curvature"])),
        problem["cost"],
        sparse.csc_matrix(matrix[equal]),
        row_lower[equal],
        sparse.csc_matrix(matrix[ranged]),
        row_lower[ranged],
        row_upper[ranged],
        problem["lower"],
        problem["upper"],
    )
    status, result = solver.solve(), solver.result
    duals = np.zeros(len(equal))
    duals[equal], duals[ranged] = -result.y, result.z_l - result.z_u
    # Its regularisation has a floor. Where that keeps the last digits from settling, it runs on in vain.
    info = result.info
    stalled = max(info.primal_res, info.duality_gap_rel) < NEARLY and info.dual_res < solver.settings.eps_abs
    return {
        "solved": status.name == "PIQP_SOLVED" or (status.name == "PIQP_MAX_ITER_REACHED" and stalled),
        "values": np.array(result.x),
        "duals": duals,
        "bound": info.dual_obj,
    }


if __name__ == "__main__":
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever PIQP prints must not land among the answers
    questions = os.fdopen(0, "rb")
    while questions.peek(1):
        pickle.dump(solve(*pickle.load(questions)), answers, protocol=5)
        answers.flush()
