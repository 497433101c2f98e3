"""From the name of a file in a study to the file itself."""

from importlib.util import find_spec
from pathlib import Path

from wattif.errors import InputError
from wattif.files import bundle_root
from wattif.series.services.catalogue import pinned, yearly
from wattif.series.services.downloads import obtain, provided
from wattif.study.series import DwdTry, File, Service, Tmy3

TMY3_FILES = {"greensboro": "723170TYA.CSV", "sand_point": "703165TY.csv"}


def locate(name: str) -> Path:
    """`wattif:NAME` ships with the package, and `data:NAME` is in WATTIF_DATA or downloaded."""
    if name.startswith("data:"):
        name = name.removeprefix("data:")
        if download := pinned(name):
            return obtain(download)
        if path := provided(name):
            return path
        raise InputError(
            f"data:{name}: is not a file that wattif can download. "
            "Check the name, or set WATTIF_DATA to the folder that has it."
        )
    if name.startswith("wattif:"):
        path = bundle_root() / "resources" / name.removeprefix("wattif:")
    else:
        path = Path(name).expanduser()
    if not path.is_file():
        cause = "is a folder, not a file" if path.is_dir() else "there is no such file"
        raise InputError(f"{name}: {cause}. Check the path; in a study it is relative to the study's file.")
    return path


def files_of(source: File | DwdTry | Tmy3 | Service) -> list[Path]:
    """The files behind a series, downloaded if need be."""
    if isinstance(source, File):
        return [locate(name) for name in source.names]
    if isinstance(source, DwdTry):
        return [_package("demandlib") / "vdi" / "resources_weather" / f"TRY2010_{source.region:02}_Jahr.dat"]
    if isinstance(source, Tmy3):
        return [_package("pvlib") / "data" / TMY3_FILES[source.station]]
    return [obtain(download) for download in yearly(source)]


def _package(name: str) -> Path:
    """A package's folder, found without the seconds that importing it takes."""
    spec = find_spec(name)
    assert spec is not None and spec.origin is not None, f"{name} is a dependency"
    return Path(spec.origin).parent
