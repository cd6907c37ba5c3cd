"""Downloading CHB-MIT. It uses requests directly, as pooch cannot resume a broken transfer."""

import hashlib
import re
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from functools import partial
from pathlib import Path
from typing import TypeVar

import requests
from filelock import FileLock

from preictal.errors import InputError, check_choice, warn
from preictal.files import replace_file
from preictal.progress import Progress, silent

PHYSIONET = "https://physionet.org/files/chbmit/1.0.0/"
LICENCE = (
    "CHB-MIT Scalp EEG Database 1.0.0, under the Open Data Commons Attribution License 1.0 (ODC-By). "
    "Credit Shoeb (2009), Guttag (2010) and PhysioNet when you use it."
)
ATTEMPTS = 5
FIRST_PAUSE = 0.5  # seconds; doubled after each failure
LONGEST_PAUSE = 600.0  # seconds; if a server asks for more, the user is told instead
_PLAIN = {"Accept-Encoding": "identity"}  # byte ranges must count the file's own bytes
_T = TypeVar("_T")


@dataclass(frozen=True)
class Download:
    url: str
    path: Path
    sha256: str
    size: int  # 0 if the server does not say

    @property
    def partial(self) -> Path:
        return self.path.with_name(f"{self.path.name}.part")


def plan(cases: Sequence[str], folder: Path, mirror: str = PHYSIONET) -> list[Download]:
    """The files of these cases (all, if none is named) that are absent from the folder or fail their checksum."""
    if not re.match("https?://", mirror):
        raise InputError(f"The mirror {mirror!r} is not a web address. Give one that starts with https://.")
    base = mirror.rstrip("/") + "/"
    sums = read_checksums(_retry(base + "SHA256SUMS.txt", _get_text), base + "SHA256SUMS.txt")
    known = sorted({name.partition("/")[0] for name in sums if re.match(r"chb\d+/", name)})
    wanted = [f"chb{int(case):02}" if case.isdecimal() else case.lower() for case in cases] or known
    for case in wanted:
        check_choice("case", case, known)
    names = [name for name in sorted(sums) if name.partition("/")[0] in wanted]
    names = [name for name in names if not ((folder / name).is_file() and _sha256(folder / name) == sums[name])]
    urls = [base + requests.utils.quote(name) for name in names]
    with ThreadPoolExecutor(4) as pool:
        sizes = list(pool.map(partial(_retry, action=_size), urls))
    return [Download(url, folder / name, sums[name], size) for url, name, size in zip(urls, names, sizes, strict=True)]


def read_checksums(text: str, where: str) -> dict[str, str]:
    lines = re.findall(r"^([0-9a-fA-F]{64})[ \t]+\*?(\S+)\s*$", text, re.MULTILINE)
    for _, name in lines:
        if not re.fullmatch(r"\w[\w.+-]*(/\w[\w.+-]*)*", name):
            raise InputError(f"{where} names the file {name!r}, which lies outside the folder. Use another mirror.")
    if not lines:
        raise InputError(f"{where} is not a list of checksums. --mirror must be the folder that holds SHA256SUMS.txt.")
    return {name: digest.lower() for digest, name in lines}


def download(downloads: Sequence[Download], progress: Progress = silent) -> None:
    total, done = max(1, sum(item.size for item in downloads)), 0

    def received(size: int) -> None:
        progress("Downloading", min(1.0, (done + size) / total))

    for item in downloads:
        item.path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(item.path.parent / ".fetch.lock"):
            if not (item.path.is_file() and _sha256(item.path) == item.sha256):
                _retry(item.url, partial(_transfer, item, received))
        done += item.size
        received(0)


class _CorruptError(Exception):
    pass


def _transfer(item: Download, received: Callable[[int], None], url: str) -> None:
    have = item.partial.stat().st_size if item.partial.exists() else 0
    headers = _PLAIN | ({"Range": f"bytes={have}-"} if have else {})
    with requests.get(url, headers=headers, stream=True, timeout=60) as response:
        if response.status_code != 416:  # 416: nothing is left to send
            response.raise_for_status()
            with item.partial.open("ab" if response.status_code == 206 else "wb") as file:
                for chunk in response.iter_content(1 << 16):
                    file.write(chunk)
                    received(file.tell())
    if _sha256(item.partial) != item.sha256:
        item.partial.unlink()
        raise _CorruptError("what arrived fails its SHA-256 check")
    if item.path.exists():
        aside = item.path.with_name(f"{item.path.name}.{_sha256(item.path)[:8]}.old")
        replace_file(item.path, aside)
        warn(f"{item.path} differed from the published file, and is kept as {aside.name}.")
    replace_file(item.partial, item.path)


def _retry(url: str, action: Callable[[str], _T]) -> _T:
    cause, asked = "", 0.0
    for attempt in range(ATTEMPTS):
        time.sleep(max(asked, FIRST_PAUSE * 2 ** (attempt - 1)) if attempt else 0)
        asked = 0.0
        try:
            return action(url)
        except requests.HTTPError as error:
            cause = f"the server answered {error.response.status_code} {error.response.reason}"
            if error.response.status_code < 500 and error.response.status_code not in (408, 429):
                break
            asked = _seconds_to_wait(error.response.headers)
            if asked > LONGEST_PAUSE:
                raise InputError(
                    f"{url} could not be fetched: {cause}, and asks to wait {asked / 60:.0f} minutes. "
                    "Run the same command then to go on."
                ) from None
        except requests.RequestException as error:
            cause = f"the connection failed ({type(error).__name__})"
        except _CorruptError as error:
            cause = str(error)
    raise InputError(f"{url} could not be fetched: {cause}. Check the address, and run the same command to go on.")


def _seconds_to_wait(headers: Mapping[str, str]) -> float:
    """Retry-After holds seconds, or a date on the server's own clock."""
    asked = headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked)
    until, now = parsedate_tz(asked), parsedate_tz(headers.get("Date", ""))
    return mktime_tz(until) - (mktime_tz(now) if now else time.time()) if until else 0.0


def _get_text(url: str) -> str:
    response = requests.get(url, timeout=60)
    response.raise_for_status()
    return str(response.text)


def _size(url: str) -> int:
    response = requests.head(url, headers=_PLAIN, timeout=60, allow_redirects=True)
    if response.status_code in (405, 501):
        return 0
    response.raise_for_status()
    length = response.headers.get("Content-Length", "")
    return int(length) if length.isdecimal() else 0


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
