"""Notice results that were cut short after they were written, which Snakemake would trust."""

import os
from collections.abc import Iterable
from pathlib import Path

from pseudofsr.errors import ArtifactError

_ENDINGS = {
    ".parquet": b"PAR1",
    ".png": b"IEND\xaeB`\x82",
    ".svg": b"</svg>",
    ".html": b"</html>",
}


def check_whole(files: Iterable[str]) -> None:
    damaged = [file for file in files if os.path.isfile(file) and not _is_whole(Path(file))]
    if damaged:
        raise ArtifactError(
            f"These results are damaged, as they end too early: {', '.join(damaged)}. "
            "Delete them and run again."
        )


def _is_whole(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 64, 0))
        tail = file.read()
    if path.suffix == ".csv":
        return tail.endswith(b"\n")
    ending = _ENDINGS.get(path.suffix, b"")
    return len(tail) > len(ending) and tail.rstrip(b"\r\n").endswith(ending)
