"""Reading and writing network files."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pypsa

from wattif.errors import InputError
from wattif.files import atomic

FORMATS = "Give a NetCDF file from n.export_to_netcdf, or a folder from n.export_to_csv_folder."


@contextmanager
def quiet_pypsa() -> Iterator[None]:
    """For our own commands: without PyPSA's notes on its progress and future, or its check for updates."""
    loggers = {logger: logger.level for logger in map(logging.getLogger, ("pypsa", "linopy"))}
    options = ("api.legacy_string_dtype", False, "general.allow_network_requests", False)
    with warnings.catch_warnings(), pypsa.option_context(*options):
        warnings.simplefilter("ignore", FutureWarning)
        for logger in loggers:
            logger.setLevel(logging.ERROR)
        try:
            yield
        finally:
            for logger, level in loggers.items():
                logger.setLevel(level)


@contextmanager
def about(file: str | Path) -> Iterator[None]:
    """Work on one file's network. An error names the file."""
    try:
        with quiet_pypsa():
            yield
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def read_network(path: str | Path) -> pypsa.Network:
    """From NetCDF or a folder of CSV files."""
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path}: does not exist. {FORMATS}")
    if path.is_dir() and not (path / "buses.csv").is_file():
        raise InputError(f"{path}: is no PyPSA network, as it has no buses.csv. {FORMATS}")
    with quiet_pypsa():
        network = pypsa.Network()
        try:
            (network.import_from_csv_folder if path.is_dir() else network.import_from_netcdf)(path)
        except (MemoryError, PermissionError):
            raise
        except Exception as error:  # each layer under PyPSA has errors of its own
            cause = " ".join(str(error).split()).partition(". ")[0]
            cause = (
                "it is not NetCDF" if "Unknown file format" in cause else f"{type(error).__name__}: {cause}"
            )
            raise InputError(f"{path}: cannot be read as a PyPSA network ({cause}). {FORMATS}") from None
    if network.c.buses.static.empty:
        raise InputError(f"{path}: is no PyPSA network, as it has no buses. {FORMATS}")
    return network


def write_network(network: pypsa.Network, path: str | Path) -> None:
    with quiet_pypsa(), atomic(path) as partial:
        network.export_to_netcdf(partial)
