"""Getting a public data file, whole and unchanged or not at all."""

import hashlib
import http.client
import os
import urllib.parse
import urllib.request
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from pseudofsr.data import limits
from pseudofsr.errors import InputError
from pseudofsr.files import StrPath, atomic_path

TIMEOUT_SECONDS = 30.0  # of silence, while connecting or between two pieces
CHUNK_BYTES = 1 << 20


def fetch(
    url: str,
    sha256: str,
    target: StrPath,
    mirror: StrPath | None = None,
    timeout: float = TIMEOUT_SECONDS,
) -> None:
    """Save `url` as `target` if it has the given SHA-256.

    With `mirror`, the file of the same name in that folder is taken, and the network is not used.
    """
    name = PurePosixPath(urllib.parse.unquote(urllib.parse.urlsplit(url).path)).name
    local = None if mirror is None else Path(mirror).expanduser() / name
    source = url if local is None else os.fspath(local)
    advice = (
        f"Get {url} (SHA-256 {sha256}) by other means, put it as {name} into a folder DIR, "
        "and run again with `--config data_mirror=DIR`."
    )
    digest = hashlib.sha256()
    with atomic_path(target) as scratch, scratch.open("wb") as copy:
        for chunk in _chunks(url, local, timeout, advice):
            digest.update(chunk)
            copy.write(chunk)
            limits.check(source, "bytes after decompression", copy.tell())
        if digest.hexdigest() != sha256.strip().lower():
            raise InputError(
                f"{source} is cut short or is not the expected file: its SHA-256 is "
                f"{digest.hexdigest()}. {advice}"
            )


def _chunks(url: str, local: Path | None, timeout: float, advice: str) -> Iterator[bytes]:
    """Failures to read are told apart here from failures to write, which need another mend."""
    if local is None and not url.lower().startswith(("http://", "https://")):
        raise InputError(f"Could not download {url}: only http and https are supported.")
    try:
        with local.open("rb") if local else urllib.request.urlopen(url, timeout=timeout) as stream:
            while chunk := stream.read(CHUNK_BYTES):
                yield chunk
    except (OSError, ValueError, http.client.HTTPException) as error:
        action = f"read {local}" if local else f"download {url}"
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Could not {action} ({reason}). {advice}") from error
