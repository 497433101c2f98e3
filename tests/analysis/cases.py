"""Programs that several tests of the analyses share."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import sparse

from wattif.model.program import build_program
from wattif.scenarios.build import build_scenarios
from wattif.solve.program import GROUP_FIELDS, NONE, Horizon, Labels, Program
from wattif.study.load import load_cases


@cache
def bundled(name, case="base", *overrides):
    study = load_cases(name, [case], overrides)[case]
    scenarios = build_scenarios(study).design
    return study, scenarios, build_program(study, scenarios)


def plants(load, capex, price, availability=1.0, probability=None, **keys):
    """Plants of `capex` per unit meet a load over scenario and step. What they leave is bought at `price`.

    Written directly, as PyPSA takes a second for each model. `availability` is by scenario, step and plant.
    """
    load, capex = np.asarray(load, dtype=float), np.asarray(capex, dtype=float)
    (count, steps), sizes, cells = load.shape, len(capex), load.size
    available = np.broadcast_to(availability, (count, steps, sizes)).reshape(cells, sizes)
    one = sparse.eye_array(sizes)
    matrix = sparse.block_array([[-one, one, None], [None, available, sparse.eye_array(cells)]], format="csr")

    def labels(first, last):
        groups = [
            {"name": f"{role} {plant}", "role": role, "technology": f"plant {plant}"}
            for role in first
            for plant in range(sizes)
        ]
        table = pd.DataFrame(
            [GROUP_FIELDS | {"period": 0} | g for g in [*groups, {"name": last, "role": last}]]
        )
        none = np.full(len(groups), NONE)
        scenario, step = np.indices(load.shape).reshape(2, -1)
        group = np.r_[np.arange(len(groups)), np.full(cells, len(groups))]
        return Labels(table, group, np.r_[none, scenario], np.r_[none, step])

    width = 2 * sizes + cells
    probability = np.full(count, 1 / count) if probability is None else probability
    return Program(
        matrix,
        np.r_[np.zeros(sizes), load.ravel()],
        np.r_[np.zeros(sizes), np.full(cells, np.inf)],
        np.r_[capex, np.zeros(sizes), np.full(cells, price)],
        np.zeros(width),
        np.full(width, np.inf),
        np.zeros(width, dtype=bool),
        columns=labels(["build", "capacity"], "import"),
        rows=labels(["investment"], "balance"),
        emissions=np.zeros(width),
        horizon=Horizon([str(s) for s in range(count)], list(probability), steps, 1.0, 1.0),
        **keys,
    )
