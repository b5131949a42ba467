"""Writing files so that a reader finds either the whole file or none."""

import glob
import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pseudofsr.errors import ArtifactError

StrPath = str | os.PathLike[str]
WRITING_MEND = "Check the free space and the folder's permissions, then run again."


@contextmanager
def atomic_path(path: StrPath) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once the block has succeeded."""
    target = Path(path)
    scratch = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        raise ArtifactError(
            f"Could not write {target}: {error.strerror or error}. {WRITING_MEND}"
        ) from error
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()


def remove_scratch_files(path: StrPath) -> None:
    """The scratch files that a stopped process left behind while it was writing `path`."""
    target = Path(path)
    for scratch in target.parent.glob(f".{glob.escape(target.name)}.*.partial"):
        scratch.unlink()


def write_text(path: StrPath, text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def sha256_of(path: StrPath) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
