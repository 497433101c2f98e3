"""The cache of downloads, and fetching into it. Snakemake imports this, so it stays light."""

import hashlib
import json
import logging
import os
import re
from collections.abc import Iterator
from http.client import HTTPException
from pathlib import Path
from time import sleep
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

from platformdirs import user_cache_path

from wattif.errors import InputError
from wattif.files import atomic, bundle_root, sha256, write_text
from wattif.series.services.catalogue import Download, pinned, yearly
from wattif.study.schema import Study
from wattif.study.series import Service

log = logging.getLogger("wattif")

# Seconds before each further attempt. They add up to over a minute, the span of Open-Meteo's shortest limit.
WAITS = (1, 4, 16, 45)
LONGEST_WAIT = 120
TIMEOUT = 120
MAX_BYTES = 100_000_000
PASSING = {408, 429, 500, 502, 503, 504, 529}  # 529 is PVGIS's "overloaded"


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
    path = Path(path)
    body = _get(download)
    credit = download.credit
    if download.sha256 and hashlib.sha256(body).hexdigest() != download.sha256:
        raise _failure(download, "what arrived does not have the pinned checksum")
    if download.rows_at:
        credit = f"{credit} {_checked_answer(download, body).get('license_info', '')}".strip()
    if download.url.endswith(".jl"):
        body = _day_from_julia(body.decode()).encode()
    try:
        write_text(_checksum_file(path), f"{hashlib.sha256(body).hexdigest()}  {path.name}\n")
        with atomic(path) as partial:
            partial.write_bytes(body)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Set WATTIF_CACHE to a folder you can write.") from None
    log.info("Downloaded %s. %s", download.name, credit)


def _checksum_file(path: Path) -> Path:
    return path.with_name(path.name + ".sha256")


def _get(download: Download) -> bytes:
    request = Request(download.url, headers={"User-Agent": "wattif"})
    for wait in (*WAITS, None):
        asked = 0
        try:
            with urlopen(request, timeout=TIMEOUT) as response:
                body: bytes = response.read(MAX_BYTES + 1)
                if len(body) > MAX_BYTES:
                    raise _failure(download, f"the answer is over {MAX_BYTES // 10**6} MB")
                if not response.length:  # the bytes that were promised and did not come
                    return body
            cause = "the connection broke off"
        except HTTPError as error:
            with error:
                cause = f"the server answered {error.code}, {_reason(error)}"
            after = error.headers.get("Retry-After", "")
            asked = int(after) if after.isdecimal() else 0
            if error.code not in PASSING:
                raise _failure(download, cause, "Check the series' keys") from None
            if asked > LONGEST_WAIT or re.search(r"(hourly|daily|monthly) .*limit", cause, re.IGNORECASE):
                break
        except (OSError, HTTPException) as error:
            cause = f"no answer ({getattr(error, 'reason', error)})"
            wait = wait if wait in WAITS[:2] else None  # being offline rarely passes in a minute
        if wait is None:
            break
        log.info("%s: %s. Trying again in %g s.", download.name, cause, max(wait, asked))
        sleep(max(wait, asked))
    raise _failure(download, cause)


def _reason(error: HTTPError) -> str:
    """The service's own words: Open-Meteo's `reason`, PVGIS's `message` or Energy-Charts' `detail`."""
    try:
        text = error.read(2000).decode(errors="replace").strip()
    except (OSError, HTTPException):
        text = ""
    try:
        answer = json.loads(text)
        text = str(next(answer[key] for key in ("reason", "message", "detail") if key in answer))
    except (ValueError, TypeError, StopIteration):
        text = "" if text.startswith("<") else text
    return " ".join(text.split())[:300].rstrip(".") or str(error.reason)


def _checked_answer(download: Download, body: bytes) -> dict[str, Any]:
    try:
        rows = answer = json.loads(body)
        for key in download.rows_at:
            rows = rows[key]
        if any(row is not None for row in rows):
            return dict(answer)
    except (ValueError, KeyError, TypeError):
        raise _failure(download, "the answer is not the data that was asked for") from None
    raise _failure(download, "the service has no values for that year", "Check the series' keys")


def _failure(download: Download, cause: str, remedy: str = "Try again later") -> InputError:
    return InputError(
        f"{download.name}: the download from {urlsplit(download.url).netloc} failed: {cause}. {remedy}, "
        f"or put the file at {download.name} in a folder that WATTIF_DATA names."
    )


def _day_from_julia(source: str) -> str:
    """The microgrid paper's day is published as two Julia arrays."""
    arrays = dict(re.findall(r"(\w+)\s*=\s*\[([^\]]*)\]", source))
    pairs = zip(arrays["pv_irra"].split(","), arrays["consumption"].split(","), strict=True)
    rows = [f"{hour},{float(sun)!r},{float(load)!r}\n" for hour, (sun, load) in enumerate(pairs, 1)]
    return "hour,irradiance_pu,load_mw\n" + "".join(rows)
