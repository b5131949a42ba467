from pathlib import Path

import pytest

from pseudofsr.data.ingest import read_dataset


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[2] / "data"


@pytest.fixture(scope="session")
def fixtures():
    return Path(__file__).parent / "fixtures"


@pytest.fixture
def write(tmp_path):
    """Write bytes, text, or columns given as a dict."""

    def write(content, name="data.csv", delimiter=","):
        if isinstance(content, dict):
            rows = [content, *zip(*content.values(), strict=True)]
            content = "".join(delimiter.join(map(str, row)) + "\n" for row in rows)
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(write):
    """Read what `write` takes as a file. The response is `y` unless one is named."""

    def read(content, **settings):
        if "time" not in settings:
            settings.setdefault("response", "y")
        return read_dataset(write(content), **settings)

    return read


@pytest.fixture(scope="session")
def note():
    def note(dataset, kind):
        (found,) = (note for note in dataset.notes if note.kind == kind)
        return found

    return note
