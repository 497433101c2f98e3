"""The cache of downloads, and fetching into it. Snakemake imports this, so it stays light."""

import hashlib
import json
import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from wattif.errors import InputError
from wattif.files import atomic, bundle_root, sha256, write_text
from wattif.series.services.catalogue import Download, pinned, yearly
from wattif.study.schema import Study
from wattif.study.series import Service

log = logging.getLogger("wattif")

# Every `Download.service`. The workflow runs one download at a time for each.
SERVICES = ("open_meteo", "pvgis", "energy_charts", "pinned")


def cache_folder() -> Path:
    """WATTIF_CACHE, else `resources/downloads` of a checkout, else the user's cache folder."""
    if chosen := os.environ.get("WATTIF_CACHE"):
        return Path(chosen).expanduser().resolve()
    if (bundle_root() / "pyproject.toml").is_file():
        return bundle_root() / "resources" / "downloads"
    return user_cache_path("wattif")


def provided(name: str) -> Path | None:
    """The file of that name below WATTIF_DATA, if it is there."""
    folder = os.environ.get("WATTIF_DATA")
    path = Path(folder).expanduser().resolve() / name if folder else None
    return path if path and path.is_file() else None


def downloads(study: Study) -> dict[Path, Download]:
    """What the study needs and WATTIF_DATA lacks, by its place in the cache."""
    sources = list(study.series_needed().values())
    wanted = [download for source in sources if isinstance(source, Service) for download in yearly(source)]
    for name in _file_names([section.model_dump() for section in (*sources, study.scenarios)]):
        if name.startswith("data:") and (download := pinned(name.removeprefix("data:"))):
            wanted.append(download)
    return {cache_folder() / download.name: download for download in wanted if not provided(download.name)}


def _file_names(value: Any, key: str = "") -> Iterator[str]:
    if isinstance(value, dict):
        for inner, item in value.items():
            yield from _file_names(item, inner)
    elif isinstance(value, list):
        for item in value:
            yield from _file_names(item, key)
    elif key == "file" and isinstance(value, str):
        yield value


def obtain(download: Download) -> Path:
    """The file from WATTIF_DATA or the cache. It is fetched if it is missing, or has changed on disk."""
    if path := provided(download.name):
        return path
    path = cache_folder() / download.name
    record = _checksum_file(path)
    if not (path.is_file() and record.is_file() and record.read_bytes()[:64] == sha256(path).encode()):
        fetch(download, path)
    return path


def fetch(download: Download, path: str | Path) -> None:
    """Download, check and store one file. Nothing is written unless all of it is good."""
    from wattif.series.services.transfer import get

    path = Path(path)
    try:
        body = get(download, cache_folder())
        if download.url.endswith(".jl"):
            body = _day_from_julia(body.decode()).encode()
        write_text(_checksum_file(path), f"{hashlib.sha256(body).hexdigest()}  {path.name}\n")
        with atomic(path) as partial:
            partial.write_bytes(body)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Set WATTIF_CACHE to a folder you can write.") from None
    terms = json.loads(body).get("license_info", "") if download.rows_at else ""
    log.info("Downloaded %s. %s", download.name, f"{download.credit} {terms}".strip())


def _checksum_file(path: Path) -> Path:
    return path.with_name(path.name + ".sha256")


def _day_from_julia(source: str) -> str:
    """The microgrid paper's day is published as two Julia arrays."""
    arrays = dict(re.findall(r"(\w+)\s*=\s*\[([^\]]*)\]", source))
    pairs = zip(arrays["pv_irra"].split(","), arrays["consumption"].split(","), strict=True)
    rows = [f"{hour},{float(sun)!r},{float(load)!r}\n" for hour, (sun, load) in enumerate(pairs, 1)]
    return "hour,irradiance_pu,load_mw\n" + "".join(rows)
