"""One request to a service: paced to its rate limit, checked, and tried again if the fault may pass."""

import fcntl
import hashlib
import json
import logging
import re
from contextlib import suppress
from email.utils import parsedate_to_datetime
from http.client import HTTPException
from pathlib import Path
from time import sleep, time
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

from tenacity import RetryCallState, Retrying, retry_if_exception_type, wait_exponential

from wattif.errors import InputError
from wattif.series.services.catalogue import RATE_LIMITS, Download

log = logging.getLogger("wattif")

ATTEMPTS = 5
# 1, 4, 16 and 45 seconds add up to over a minute, the span of Open-Meteo's shortest limit.
BACK_OFF = wait_exponential(exp_base=4, max=45)
LONGEST_WAIT = 300
TIMEOUT = 120
MAX_BYTES = 100_000_000
TRANSIENT_STATUSES = {408, 429, 500, 502, 503, 504, 529}  # 529 is PVGIS's "overloaded"


class TransientError(Exception):
    """A fault that is worth up to `attempts` attempts, with at least `retry_after` seconds between them."""

    def __init__(self, cause: str, retry_after: float = 0, attempts: int = ATTEMPTS) -> None:
        super().__init__(cause)
        self.retry_after, self.attempts = retry_after, attempts


def get(download: Download, cache: Path) -> bytes:
    """The whole, checked answer. The times of recent requests are kept in the folder `cache`."""

    def fault(state: RetryCallState) -> TransientError:
        error = state.outcome and state.outcome.exception()
        assert isinstance(error, TransientError)
        return error

    retrying = Retrying(
        retry=retry_if_exception_type(TransientError),
        stop=lambda state: state.attempt_number >= fault(state).attempts,
        wait=lambda state: max(BACK_OFF(state), fault(state).retry_after),
        before=lambda state: _wait_for_rate_limit(download, cache),
        before_sleep=lambda state: log.info(
            "%s: %s. Trying again in %.0f s.", download.name, fault(state), state.upcoming_sleep
        ),
        sleep=sleep,
        reraise=True,
    )
    try:
        return retrying(lambda: _checked(download, _request(download)))
    except TransientError as error:
        raise _failure(download, str(error)) from None


def _wait_for_rate_limit(download: Download, cache: Path) -> None:
    """Book the next free moment in a file, so that the limit also holds between jobs and between runs."""
    if download.service not in RATE_LIMITS:
        return
    count, seconds = RATE_LIMITS[download.service]
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / f".{download.service}.requests").open("a+", errors="replace") as record:
        with suppress(OSError):  # some network file systems have no locks
            fcntl.flock(record, fcntl.LOCK_EX)
        record.seek(0)
        now = time()
        # A booking an hour ahead comes from a wrong clock, and would hold up every download.
        booked = [t for t in map(float, re.findall(r"\d+\.\d+", record.read())) if t < now + 3600]
        start = max(now, booked[-count] + seconds) if len(booked) >= count else now
        record.truncate(0)
        record.write(" ".join(f"{t:.3f}" for t in [*booked, start][-count:]))
    if start > now:
        log.info("%s: waiting %.0f s, to keep to the service's rate limit.", download.name, start - now)
        sleep(start - now)


def _request(download: Download) -> bytes:
    try:
        with urlopen(Request(download.url, headers={"User-Agent": "wattif"}), timeout=TIMEOUT) as response:
            body: bytes = response.read(MAX_BYTES + 1)
            missing_bytes = response.length
    except HTTPError as error:
        raise _refusal(download, error) from None
    except URLError as error:  # being offline rarely passes in a minute
        raise TransientError(f"no answer ({error.reason})", attempts=3) from None
    except (OSError, HTTPException) as error:
        raise TransientError(f"the connection broke off ({error})") from None
    if len(body) > MAX_BYTES:
        raise _failure(download, f"the answer is over {MAX_BYTES // 10**6} MB")
    if missing_bytes:
        raise TransientError("the connection broke off")
    return body


def _refusal(download: Download, error: HTTPError) -> Exception:
    body = b""
    with error, suppress(OSError, HTTPException):
        body = error.read(2000)
    cause = f"the server answered {error.code}, {_reason(body) or error.reason}"
    if error.code not in TRANSIENT_STATUSES:
        return _failure(download, cause, "Check the series' keys")
    wait = _retry_after(error.headers.get("Retry-After", "").strip())
    if wait > LONGEST_WAIT:
        return _failure(download, cause, f"Try again in {wait / 60:,.0f} minutes, as the server asks")
    if re.search(r"(hourly|daily|monthly) .*limit", cause, re.IGNORECASE):
        return _failure(download, cause)
    return TransientError(cause, wait)


def _retry_after(header: str) -> float:
    """The header holds either seconds or a date."""
    with suppress(ValueError):
        return float(header)
    with suppress(ValueError):
        return parsedate_to_datetime(header).timestamp() - time()
    return 0


def _reason(body: bytes) -> str:
    """The service's own words: Open-Meteo's `reason`, PVGIS's `message` or Energy-Charts' `detail`."""
    text = body.decode(errors="replace").strip()
    try:
        answer = json.loads(text)
        text = str(next(answer[key] for key in ("reason", "message", "detail") if key in answer))
    except (ValueError, TypeError, StopIteration):
        text = "" if text.startswith("<") else text
    return " ".join(text.split())[:300].rstrip(".")


def _checked(download: Download, body: bytes) -> bytes:
    """Status 200 proves nothing: it is sent before the body, which may then stop or end in an error."""
    if download.sha256 and hashlib.sha256(body).hexdigest() != download.sha256:
        raise TransientError("what arrived does not have the pinned checksum")
    if not download.rows_at:
        return body
    if body.lstrip().startswith(b"<"):  # a web page, such as a network's sign-in form
        raise _failure(download, "the answer is not the data that was asked for")
    try:
        rows = json.loads(body)
    except ValueError:
        said = re.search(rb"Unexpected error.*", body)  # Open-Meteo adds this to what it has sent so far
        raise TransientError(_reason(said[0]) if said else "the answer broke off") from None
    try:
        for key in download.rows_at:
            rows = rows[key]
        if any(row is not None for row in rows):
            return body
    except (KeyError, TypeError):
        raise TransientError(f"the answer is not the data that was asked for: {_reason(body)}") from None
    raise _failure(download, "the service has no values for that year", "Check the series' keys")


def _failure(download: Download, cause: str, remedy: str = "Try again later") -> InputError:
    return InputError(
        f"{download.name}: the download from {urlsplit(download.url).netloc} failed: {cause}. {remedy}, "
        f"or put the file at {download.name} in a folder that WATTIF_DATA names."
    )
