"""Against a server on loopback. Nothing here uses the real address."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from running import resolved

from aclasso.errors import InputError
from aclasso.pipeline.riboflavin import SHA256, download, fetch_if_wanted
from aclasso.support.files import checksum

CONTENT = b"some genes" * 20_000
DIGEST = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    ended = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path == "/silent":
                ended.wait(30)
            elif self.path == "/absent":
                self.send_error(404)
            else:
                self.send_response(200)
                self.end_headers()
                self.wfile.write(CONTENT if self.path == "/whole" else CONTENT[:-1])

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}"
        ended.set()
        running.shutdown()


@pytest.mark.parametrize(("path", "message"), [("/cut", "checksum"), ("/absent", "404"), ("/silent", "timed out")])
def test_a_bad_download_leaves_nothing(server, tmp_path, path, message):
    with pytest.raises(InputError, match=message):
        download(tmp_path / "file", server + path, DIGEST, timeout=0.5 if path == "/silent" else 30)
    assert not list(tmp_path.iterdir())


def test_the_file_is_fetched_only_when_it_is_needed_and_absent(server, tmp_path):
    config = resolved(riboflavin=str(tmp_path / "new/file"), scenarios=["riboflavin"])
    assert fetch_if_wanted(resolved(riboflavin=config.riboflavin, scenarios=["E3"]), server + "/whole", DIGEST) is None
    assert "goes on without" in fetch_if_wanted(config, server + "/absent", DIGEST)
    assert "Downloaded" in fetch_if_wanted(config, server + "/whole", DIGEST)
    assert (tmp_path / "new/file").read_bytes() == CONTENT
    assert fetch_if_wanted(config, server + "/absent", DIGEST) is None


def test_the_pinned_checksum_is_that_of_the_real_file(riboflavin):
    assert checksum(riboflavin) == SHA256
