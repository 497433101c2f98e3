"""The state of a Benders run on disk. Cuts are all that it has learnt, so they are all that it needs."""

import hashlib
import logging
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

from wattif.errors import InputError
from wattif.solve.benders.master import Master
from wattif.solve.benders.penalties import Penalties
from wattif.solve.benders.start import Start
from wattif.solve.blocks.split import Split
from wattif.solve.program import Floats
from wattif.solve.program.store import load_arrays, save_arrays

FORMAT = 1
EVERY_SECONDS = 5.0

log = logging.getLogger("wattif")


@dataclass(frozen=True)
class Saved:
    start: Start  # its point is the best so far, and the cuts are in its units
    cuts: sparse.csr_array
    constants: Floats
    prices: Floats


class Checkpoint:
    """Does nothing without a path."""

    def __init__(self, path: Path | None, split: Split) -> None:
        self._path, self._last = path and Path(path), time.monotonic()
        self._fingerprint = _fingerprint(split) if path else ""

    def load(self) -> Saved | None:
        """What an earlier run on the same blocks saved."""
        if not (self._path and self._path.exists()):
            return None
        try:
            header, arrays = load_arrays(self._path, FORMAT)
        except InputError as error:
            log.warning(f"Starting afresh. {error}")
            return None
        if header["fingerprint"] != self._fingerprint:
            log.warning(f"Starting afresh: the checkpoint {self._path} is of another problem.")
            return None
        cuts = sparse.csr_array((arrays["data"], arrays["indices"], arrays["indptr"]), shape=header["shape"])
        log.info(f"Resuming from a checkpoint with {cuts.shape[0]} cuts.")
        start = Start(arrays["point"], arrays["scale"], header["cost"])
        return Saved(start, cuts, arrays["constants"], arrays["prices"])

    def save_if_due(self, start: Start, master: Master, penalties: Penalties) -> None:
        if not self._path or time.monotonic() - self._last < EVERY_SECONDS:
            return
        cuts = master.cuts
        header = {"format": FORMAT, "fingerprint": self._fingerprint, "shape": cuts.shape, "cost": start.cost}
        arrays = {"point": start.point, "scale": start.scale, "prices": penalties.prices}
        arrays |= {
            "data": cuts.data,
            "indices": cuts.indices,
            "indptr": cuts.indptr,
            "constants": master.constants,
        }
        try:
            save_arrays(self._path, header, arrays)
        except OSError as error:
            log.warning(f"Going on without a new checkpoint: {error}")
        self._last = time.monotonic()

    def discard(self) -> None:
        if self._path:
            self._path.unlink(missing_ok=True)


def _fingerprint(split: Split) -> str:
    program, digest = split.program, hashlib.blake2b(repr((split.program.risk, len(split.blocks))).encode())
    arrays = program.matrix.data, program.matrix.indices, program.row_lower, program.row_upper
    for array in (*arrays, program.cost, program.lower, program.upper, split.columns):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()
