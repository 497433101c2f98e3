"""The lock on a results folder."""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

from wattif.errors import InputError


def lock_folder(folder: Path) -> int:
    """Lock a results folder until the returned descriptor is closed, and clear what a killed run left.

    Snakemake's own lock outlives a killed run. The system lifts this one when its holder dies.
    """
    try:
        (folder / "work").mkdir(parents=True, exist_ok=True)
        lock = os.open(folder / "work" / "lock", os.O_CREAT | os.O_RDWR, 0o666)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot hold results ({error.strerror}). Choose another folder."
        ) from None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(lock)
        raise InputError(f"{folder}: another run is writing here. Wait, or choose another folder.") from None
    except OSError:
        pass  # some network file systems have no locks
    for place in ("", "tables/", "networks/", "figures/", "work/**/"):
        for partial in folder.glob(f"{place}.*.partial*"):
            with suppress(OSError):
                partial.unlink()
    return lock
