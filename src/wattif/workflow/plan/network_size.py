"""The size of a PyPSA network, from its file's header. Planning cannot wait for PyPSA to be imported."""

from pathlib import Path

COMPONENTS = ("generators", "storage_units", "stores", "links", "processes", "lines", "transformers")


def network_cells(path: Path, step_hours: float | None) -> int:
    """Components x scenarios x steps. It is 1 for a file that cannot be read: its job then says why."""
    try:
        counts = _rows(path) if path.is_dir() else _dimensions(path)
    except OSError:
        return 1
    steps = counts.get("snapshots", 1)
    if step_hours:
        steps = min(steps, round(max(1, counts.get("investment_periods", 1)) * 8784 / step_hours))
    scenarios = 1 if path.is_dir() else max(1, counts.get("scenario", 1))  # a CSV table has rows for each
    return max(1, sum(counts.get(name, 0) for name in COMPONENTS) * scenarios * steps)


def _dimensions(path: Path) -> dict[str, int]:
    from netCDF4 import Dataset

    with Dataset(path) as dataset:
        return {name.removesuffix("_i"): len(dimension) for name, dimension in dataset.dimensions.items()}


def _rows(folder: Path) -> dict[str, int]:
    files = (folder / f"{name}.csv" for name in (*COMPONENTS, "snapshots", "investment_periods"))
    return {file.stem: file.read_bytes().count(b"\n") - 1 for file in files if file.is_file()}
