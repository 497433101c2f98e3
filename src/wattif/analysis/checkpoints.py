"""The finished solves of a long job on disk, so that the job goes on from them after a kill.

A job that resumes runs from its start, and each call through `kept` that it has made before returns at once.
A result is filed under a digest of the function and of all its arguments, so no other call can find it.
"""

import hashlib
import logging
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
from scipy import sparse

from wattif.errors import InputError
from wattif.solve.program import Floats
from wattif.solve.program.solution import Settings, Solution
from wattif.solve.program.store import load_arrays, save_arrays
from wattif.solve.resolve import Resolver

FORMAT = 1
Kept = TypeVar("Kept", Solution, Floats)
log = logging.getLogger("wattif")

# A process runs one job, whose threads all keep their results here.
_open: list[tuple[Path, str]] = []


@contextmanager
def checkpoints(folder: Path, setting: str) -> Iterator[None]:
    """Keep results in a folder, which goes if the block succeeds. `setting` names the software and solver."""
    if folder.exists():
        log.info("Resuming from the solves that an earlier run finished.")
    _open.append((folder, setting))
    try:
        yield
    finally:
        _open.pop()
    shutil.rmtree(folder, ignore_errors=True)


def kept(function: Callable[..., Kept], *arguments: Any) -> Kept:
    """The function's result, from an earlier run if possible. Without `checkpoints` it is a plain call.

    Any `Settings` among the arguments get a checkpoint of their own, from which Benders resumes.
    """
    if "<" in function.__qualname__ or hasattr(function, "__self__"):
        raise TypeError(f"{function.__qualname__} may depend on more than its arguments.")
    if not _open:
        return function(*arguments)
    (folder, setting), digest = _open[-1], hashlib.sha256()
    for piece in _pieces((setting, function.__module__, function.__qualname__, *arguments)):
        digest.update(piece)
    path = folder / f"{digest.hexdigest()}.npz"
    if (found := _load(path)) is not None:
        return cast(Kept, found)
    cuts = path.with_suffix(".cuts.npz")
    result = function(*(replace(a, checkpoint=cuts) if isinstance(a, Settings) else a for a in arguments))
    _save(path, result)
    return result


def _load(path: Path) -> Solution | Floats | None:
    if not path.exists():
        return None
    try:
        arrays = load_arrays(path, FORMAT)[1]
        return arrays["numbers"] if "numbers" in arrays else Solution.load(path)
    except (InputError, OSError):
        log.warning(f"Solving again, because the checkpoint {path} cannot be read.")
        return None


def _save(path: Path, result: Solution | Floats) -> None:
    """What may be a solver's failure is not kept, so that the next run tries again."""
    try:
        if isinstance(result, Solution):
            if result.status != "failed":
                result.save(path)
        elif np.isfinite(result).all():
            save_arrays(path, {"format": FORMAT}, {"numbers": result})
    except OSError as error:
        log.warning(f"Going on without a new checkpoint: {error}")


def _pieces(value: Any) -> Iterator[bytes | memoryview]:
    """All of a value as bytes, each part after its type and size. An unknown type is refused."""
    if isinstance(value, Settings):  # a run may resume on other cores
        value = replace(value, threads=1, scheduler=None, checkpoint=None)
    parts: Any
    if isinstance(value, np.ndarray) and value.dtype != object:
        yield f"{value.dtype}{value.shape};".encode()
        yield np.ascontiguousarray(value).data
        return
    if isinstance(value, pd.DataFrame):
        yield f"{list(value.columns)}{value.to_numpy(dtype=object).tolist()};".encode()
        return
    if value is None or isinstance(value, str | int | float | np.generic):
        yield f"{value!r};".encode()
        return
    if sparse.issparse(value):
        ordered = value.tocsr().sorted_indices()  # a solve may sort them in place
        parts = value.shape, ordered.data, ordered.indices, ordered.indptr
    elif isinstance(value, Resolver):
        parts = value.way, value.gap
    elif is_dataclass(value):
        parts = [getattr(value, field.name) for field in fields(value)]
    elif isinstance(value, dict):
        parts = list(value.items())
    elif isinstance(value, list | tuple):
        parts = value
    else:
        raise TypeError(f"No result can be kept for an argument of type {type(value).__name__}.")
    yield f"{type(value).__name__}{len(parts)};".encode()
    for part in parts:
        yield from _pieces(part)
