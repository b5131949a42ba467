"""Getting a public data file, whole and unchanged or not at all."""

import os
import urllib.parse
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import requests
import urllib3

from pseudofsr.data import limits
from pseudofsr.errors import InputError
from pseudofsr.files import StrPath, atomic_path, sha256_of

TIMEOUT_SECONDS = 30.0  # of silence, while connecting or between two pieces
CHUNK_BYTES = 1 << 20
RETRY = urllib3.Retry(
    total=4,
    backoff_factor=0.5,
    status_forcelist=(429, 500, 502, 503, 504),
    respect_retry_after_header=False,  # a server may ask for hours
    raise_on_status=False,
)


def fetch(
    url: str,
    sha256: str,
    target: StrPath,
    mirror: StrPath | None = None,
    timeout: float = TIMEOUT_SECONDS,
) -> None:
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
        for version in _versions(url, local, timeout, advice):
            with scratch.open("wb") as copy:
                for chunk in version:
                    copy.write(chunk)
                    limits.check(source, "bytes after decompression", copy.tell())
            if sha256_of(scratch) == sha256.strip().lower():
                return
        raise InputError(
            f"{source} is cut short or is not the expected file: its SHA-256 is "
            f"{sha256_of(scratch)}. {advice}"
        )


def _versions(
    url: str, local: Path | None, timeout: float, advice: str
) -> Iterator[Iterator[bytes]]:
    """The file's content; and then, if it was sent compressed, that content as sent.

    Some servers announce a .gz file as compressed for the transfer, and decoding it spoils it.
    """
    was_encoded = False

    def from_server(decode: bool) -> Iterator[bytes]:
        nonlocal was_encoded
        with requests.Session() as session:
            for scheme in ("http://", "https://"):
                session.mount(scheme, requests.adapters.HTTPAdapter(max_retries=RETRY))
            with session.get(url, stream=True, timeout=timeout) as response:
                response.raise_for_status()
                was_encoded = "Content-Encoding" in response.headers
                yield from response.raw.stream(CHUNK_BYTES, decode_content=decode)

    def from_mirror(file: Path) -> Iterator[bytes]:
        with file.open("rb") as stream:
            yield from iter(lambda: stream.read(CHUNK_BYTES), b"")

    if local:
        yield _explained(from_mirror(local), f"read {local}", advice)
        return
    yield _explained(from_server(decode=True), f"download {url}", advice)
    if was_encoded:
        yield _explained(from_server(decode=False), f"download {url}", advice)


def _explained(chunks: Iterator[bytes], action: str, advice: str) -> Iterator[bytes]:
    """Failures to read are told apart here from failures to write, which need another mend."""
    try:
        yield from chunks
    except urllib3.exceptions.ProtocolError as error:
        raise InputError(f"Could not {action} (it was cut short). {advice}") from error
    except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Could not {action} ({reason}). {advice}") from error
