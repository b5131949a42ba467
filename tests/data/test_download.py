import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from pseudofsr.errors import InputError
from pseudofsr.project.download import fetch

CONTENT = b"expression values\n" * 1000
SHA256 = hashlib.sha256(CONTENT).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if self.path == "/absent/a.rda":
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(CONTENT if self.path == "/whole/a.rda" else CONTENT[:100])
        if self.path == "/stalled/a.rda":
            self.server.finished.wait(10)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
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


@pytest.mark.parametrize(
    ("folder", "sha256", "cause"),
    [
        ("whole", "0" * 64, "not the expected file"),
        ("short", SHA256, "cut short"),
        ("absent", SHA256, "404"),
        ("stalled", SHA256, "timed out"),
    ],
)
def test_failure_leaves_nothing_and_says_what_to_do(server, tmp_path, folder, sha256, cause):
    url = f"{server.url}/{folder}/a.rda"
    timeout = 0.2 if folder == "stalled" else 10
    with pytest.raises(InputError, match=f"{cause}.*Get {url}.*as a.rda.*data_mirror=DIR"):
        fetch(url, sha256, tmp_path / "b.rda", timeout=timeout)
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
