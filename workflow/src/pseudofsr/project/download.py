"""Getting a public data file, whole and unchanged or not at all."""

import os
import time
import urllib.parse
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath

import requests
import urllib3

from pseudofsr.data import limits
from pseudofsr.errors import InputError
from pseudofsr.files import StrPath, atomic_path, sha256_of

TIMEOUT_SECONDS = 30.0  # of silence, while connecting or between two pieces
CHUNK_BYTES = 1 << 20
TRANSFERS = 4  # tries at a file whose content is cut or stalls
RETRY = urllib3.Retry(  # covers the time before the content begins
    total=4,
    backoff_factor=0.5,
    status_forcelist=(429, 500, 502, 503, 504),
    respect_retry_after_header=False,  # a server may ask for hours
    raise_on_status=False,
)


def fetch(url: str, sha256: str, target: StrPath, mirror: StrPath | None = None) -> None:
    """Save `url` as `target` if it has the given SHA-256. A file already there is left alone.

    With `mirror`, the file of the same name in that folder is taken, and the network is not used.
    """
    if os.path.lexists(target):
        return
    name = PurePosixPath(urllib.parse.unquote(urllib.parse.urlsplit(url).path)).name
    local = None if mirror is None else Path(mirror).expanduser() / name
    source = url if local is None else os.fspath(local)
    advice = (
        f"Get {url} (SHA-256 {sha256}) by other means, put it as {name} into a folder DIR, "
        "and run again with `--config data_mirror=DIR`."
    )
    with atomic_path(target) as scratch:

        def save_and_check(chunks: Iterator[bytes]) -> bool:
            with scratch.open("wb") as copy:
                for chunk in chunks:
                    copy.write(chunk)
                    limits.check(source, "bytes after decompression", copy.tell())
            return sha256_of(scratch) == sha256.strip().lower()

        try:
            if local:
                is_expected = save_and_check(_chunks(local))
            else:
                is_expected = _download(url, save_and_check)
        except _ReadFailure as error:
            action = "read" if local else "download"
            raise InputError(f"Could not {action} {source} ({error}). {advice}") from error
        if not is_expected:
            raise InputError(
                f"{source} is cut short or is not the expected file: its SHA-256 is "
                f"{sha256_of(scratch)}. {advice}"
            )


class _ReadFailure(Exception):
    """The source could not be read. A failure to write needs other advice."""


class _Interrupted(_ReadFailure):
    """The server began to send the file, so it is worth asking again."""


def _download(url: str, save_and_check: Callable[[Iterator[bytes]], bool]) -> bool:
    """Whether the expected file arrived. A second try leaves the transfer's encoding as it is.

    Some servers announce a .gz file as compressed for the transfer, and decoding spoils it.
    """
    for decode in (True, False):
        for attempt in range(TRANSFERS):
            time.sleep(RETRY.backoff_factor * (2**attempt - 1))
            headers: dict[str, str] = {}
            try:
                if save_and_check(_transfer(url, decode, headers)):
                    return True
                # With neither of these, a connection that was cut looks like the end of the file.
                if {"content-length", "transfer-encoding"} & headers.keys():
                    break
            except _Interrupted:
                if attempt == TRANSFERS - 1:
                    raise
        if "content-encoding" not in headers:
            break
    return False


def _transfer(url: str, decode: bool, headers: dict[str, str]) -> Iterator[bytes]:
    """The file's content. `headers` receives those of the response, in lower case."""
    try:
        with requests.Session() as session:
            for scheme in ("http://", "https://"):
                session.mount(scheme, requests.adapters.HTTPAdapter(max_retries=RETRY))
            with session.get(url, stream=True, timeout=TIMEOUT_SECONDS) as response:
                response.raise_for_status()
                headers.update(response.headers.lower_items())
                yield from response.raw.stream(CHUNK_BYTES, decode_content=decode)
    # These errors arise while the content is read. requests wraps earlier ones in its own.
    except urllib3.exceptions.ReadTimeoutError as error:
        raise _Interrupted("it stalled, and timed out") from error
    except (urllib3.exceptions.ProtocolError, urllib3.exceptions.SSLError) as error:
        raise _Interrupted("it was cut short") from error
    except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
        raise _ReadFailure(getattr(error, "strerror", None) or error) from error


def _chunks(file: Path) -> Iterator[bytes]:
    try:
        with file.open("rb") as stream:
            yield from iter(lambda: stream.read(CHUNK_BYTES), b"")
    except (OSError, ValueError) as error:
        raise _ReadFailure(getattr(error, "strerror", None) or error) from error
