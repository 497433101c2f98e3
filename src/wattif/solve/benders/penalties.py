"""The prices at which a block may miss a link, a budget, a size or a demand that must be served.

Any price gives valid lower bounds, and a low one gives gentler cuts. So prices start low, and rise where
they turn out to be worth paying.
"""

import numpy as np

from wattif.solve.blocks.solver import BlockResult
from wattif.solve.blocks.split import Split
from wattif.solve.program import NONE, Floats, Mask

START = 0.02  # of the dearest operating cost, which is mostly that of unserved energy
RISE = 10
TOLERANCE = 1e-8  # slack below this share of a typical value is rounding


class Penalties:
    """One price for each family of shared columns and each direction, and a last one for violations."""

    def __init__(self, split: Split) -> None:
        program, links, sizes = split.program, len(split.columns), split.program.first_stage
        capital = program.size_prices()[program.columns.group[:sizes]]
        dearest = np.abs(program.cost[program.columns.step != NONE]).max(initial=0)
        if program.columns.where(role="violation").any() and capital.any():
            # Where all demand must be served, one step can have to pay for a whole plant.
            dearest = max(dearest, np.median(capital[capital > 0]) / 2)
        dearest = dearest or program.units()[1]
        per_unit = np.concatenate([np.ones(links), abs(split.budgets).max(axis=1).toarray()])
        prices = np.maximum(START * dearest / per_unit, 2 * np.abs(split.master.cost))
        prices[:sizes] = np.where(capital > 0, 1.01 * capital, prices[:sizes])
        families, family = np.unique(split.family, return_inverse=True)
        first = np.zeros(len(families))
        np.maximum.at(first, family, prices)
        self._first = np.concatenate([first, first, [2 * dearest]])
        self.prices = self._first.copy()
        self._of_block = [
            np.concatenate([family[block.shared], len(first) + family[block.shared], [2 * len(first)]])
            for block in split.blocks
        ]
        self.of_sizes, self.of_links = (
            np.isin(np.arange(len(self.prices)), [some, len(first) + some])
            for some in (family[:sizes], family[sizes:links])
        )
        unit = np.zeros(len(families))
        np.maximum.at(unit, family, per_unit)
        self._rounding = TOLERANCE * program.units()[0] * np.concatenate([unit, unit, [1]])

    def of_block(self, index: int) -> Floats:
        return self.prices[self._of_block[index]]

    def slack(self, answers: list[BlockResult], weights: Floats) -> Floats:
        """The weighted slack under each price, apart from rounding."""
        slack = np.zeros(len(self.prices))
        for entries, answer, weight in zip(self._of_block, answers, weights, strict=True):
            np.add.at(slack, entries, weight * answer.slack * (answer.slack > self._rounding[entries]))
        return slack

    def blocks_with_slack(self, answers: list[BlockResult]) -> tuple[list[int], list[int]]:
        """Those that have any, and those among them that are short of capacity."""
        bought = [
            entries[answer.slack > self._rounding[entries]]
            for entries, answer in zip(self._of_block, answers, strict=True)
        ]
        short = np.append(self.of_sizes[:-1], True)
        return [at for at, each in enumerate(bought) if len(each)], [
            at for at, each in enumerate(bought) if short[each].any()
        ]

    def rise(self, which: Mask | slice = slice(None)) -> None:
        self.prices[which] *= RISE

    @property
    def risen(self) -> float:
        """The greatest factor by which a price has risen."""
        return float((self.prices / self._first).max())
