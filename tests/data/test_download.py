import gzip
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from pseudofsr.errors import InputError
from pseudofsr.project import download
from pseudofsr.project.download import fetch

CONTENT = b"expression values\n" * 1000
PACKED = gzip.compress(CONTENT)
SHA256 = hashlib.sha256(CONTENT).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        folder = self.path.split("/")[1]
        if folder == "absent":
            self.send_error(404)
            return
        if folder == "down" or (folder == "busy" and len(self.server.requests) < 3):
            self.send_error(503)
            return
        body = PACKED if folder == "packed" else CONTENT
        self.send_response(200)
        if folder != "unsized":
            self.send_header("Content-Length", str(len(body)))
        if folder == "packed":
            self.send_header("Content-Encoding", "gzip")
        self.end_headers()
        has_recovered = self.path.endswith("twice") and len(self.server.requests) > 2
        fails = folder in ("short", "stalled", "unsized") and not has_recovered
        self.wfile.write(body[:100] if fails else body)
        if fails and folder == "stalled":
            self.server.finished.wait(10)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "RETRY", download.RETRY.new(backoff_factor=0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.finished = [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.finished.set()
        server.shutdown()


def test_download(server, tmp_path):
    fetch(f"{server.url}/whole/a.rda", SHA256, tmp_path / "new" / "b.rda")
    assert [path.read_bytes() for path in (tmp_path / "new").iterdir()] == [CONTENT]


def test_a_busy_server_is_asked_again(server, tmp_path):
    fetch(f"{server.url}/busy/a.rda", SHA256, tmp_path / "b.rda")
    assert ((tmp_path / "b.rda").read_bytes(), len(server.requests)) == (CONTENT, 3)


@pytest.mark.parametrize("fault", ["short", "stalled", "unsized"])
def test_an_interrupted_transfer_is_tried_again(server, tmp_path, monkeypatch, fault):
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 1 if fault == "stalled" else 10)
    fetch(f"{server.url}/{fault}/twice", SHA256, tmp_path / "b.rda")
    assert (tmp_path / "b.rda").read_bytes() == CONTENT


def test_another_file_that_came_whole_is_not_fetched_again(server, tmp_path):
    with pytest.raises(InputError, match="not the expected file"):
        fetch(f"{server.url}/whole/a.rda", "0" * 64, tmp_path / "b.rda")
    assert len(server.requests) == 1


@pytest.mark.parametrize("wanted", [CONTENT, PACKED], ids=["in transfer", "a .gz file"])
def test_gzip_content_encoding(server, tmp_path, wanted):
    fetch(f"{server.url}/packed/a", hashlib.sha256(wanted).hexdigest(), tmp_path / "b")
    assert (tmp_path / "b").read_bytes() == wanted


@pytest.mark.parametrize("name", ["mes données.csv", "mes%20donn%C3%A9es.csv"])
def test_spaces_and_accents_in_the_address(server, tmp_path, name):
    fetch(f"{server.url}/whole/{name}", SHA256, tmp_path / "b")
    assert server.requests == ["/whole/mes%20donn%C3%A9es.csv"]


def test_a_file_that_is_there_is_left_alone(server, tmp_path):
    (tmp_path / "b").write_text("mine")
    fetch(f"{server.url}/whole/a.rda", SHA256, tmp_path / "b")
    assert (tmp_path / "b").read_text() == "mine"


@pytest.mark.parametrize(
    ("folder", "sha256", "cause"),
    [
        ("whole", "0" * 64, "not the expected file"),
        ("short", SHA256, "cut short"),
        ("unsized", SHA256, "cut short"),
        ("absent", SHA256, "404"),
        ("down", SHA256, "503"),
        ("stalled", SHA256, "timed out"),
    ],
)
def test_failure_leaves_nothing_and_says_what_to_do(
    server, tmp_path, monkeypatch, folder, sha256, cause
):
    url = f"{server.url}/{folder}/a.rda"
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.2 if folder == "stalled" else 10)
    with pytest.raises(InputError, match=f"{cause}.*Get {url}.*as a.rda.*data_mirror=DIR"):
        fetch(url, sha256, tmp_path / "b.rda")
    assert list(tmp_path.iterdir()) == []


def test_a_mirror_is_checked_and_replaces_the_network(server, tmp_path):
    url, target = f"{server.url}/whole/a.rda", tmp_path / "out" / "b.rda"
    with pytest.raises(InputError, match=r"Could not read .*a\.rda"):
        fetch(url, SHA256, target, mirror=tmp_path)
    (tmp_path / "a.rda").write_bytes(b"another file")
    with pytest.raises(InputError, match="not the expected file"):
        fetch(url, SHA256, target, mirror=tmp_path)
    assert not target.exists()
    (tmp_path / "a.rda").write_bytes(CONTENT)
    fetch(url, SHA256, target, mirror=tmp_path)
    assert (target.read_bytes(), server.requests) == (CONTENT, [])
