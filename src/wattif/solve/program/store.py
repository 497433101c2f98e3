"""Programs, solutions and checkpoints on disk: numpy arrays with a JSON header that carries a version."""

import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wattif.errors import InputError
from wattif.files import atomic


def save_arrays(path: str | Path, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> None:
    with atomic(path) as partial, partial.open("wb") as stream:
        np.savez(stream, header=np.frombuffer(json.dumps(header).encode(), dtype=np.uint8), **arrays)


def load_arrays(path: str | Path, newest_format: int) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    try:
        with np.load(path) as stored:
            arrays = dict(stored)
        header = json.loads(arrays.pop("header").tobytes())
    except (zipfile.BadZipFile, EOFError, ValueError, KeyError) as error:
        raise InputError(
            f"{path} is damaged or not from wattif ({error}). Delete it and run again."
        ) from None
    if header["format"] > newest_format:
        raise InputError(f"{path} has format {header['format']}, from a later release. Upgrade wattif.")
    return header, arrays
