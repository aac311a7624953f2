"""`python -m bench fetch`, against a local server. No test contacts the public homes."""

import bz2
import csv
import gzip
import io
import shutil
import socket
import sys
import threading
import zipfile
from collections import Counter
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import pdlpx
from bench.__main__ import main
from bench.harness import instances
from bench.public import catalogue, download
from bench.public.catalogue import Entry

LP = b"NAME\nROWS\n N cost\n G need\nCOLUMNS\n x cost 1 need 2\nRHS\n b need 3\nENDATA\n"
QP = LP.replace(b"ENDATA", b"QUADOBJ\n x x 2\nENDATA")
SIZE = (1, 1, 1)
ENTRIES = [
    Entry("netlib", "small", "netlib", SIZE, "optimal", "1.5"),
    Entry("netlib", "made", "generator", ()),
    Entry("medium", "relaxed", "miplib", SIZE),
    Entry("medium", "other", "miplib", SIZE),
    Entry("large", "fleet", "mittelmann/pds", SIZE),
    Entry("qp", "FIRST", "maros-meszaros", SIZE),
    Entry("qp", "LAST", "maros-meszaros", SIZE),
]
EMPS = "/www.netlib.org/lp/data/emps.c"
SMALL = "/www.netlib.org/lp/data/small"
RELAXED = "/miplib.zib.de/WebData/instances/relaxed.mps.gz"
ARCHIVE = "/www.doc.ic.ac.uk/~im/QPDATA{}.ZIP"

# A filter like Netlib's emps, for a simpler format: a "!", then each byte plus one.
FILTER = b"""#include <stdio.h>
int main(void) {
    int c;
    if (getchar() != '!') return fputs("bad first line", stderr), 1;
    while ((c = getchar()) != EOF) putchar(c - 1);
    return 0;
}
"""
ENCODED = b"!" + bytes(byte + 1 for byte in LP)

needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests[self.path] += 1
        if (body := self.server.files.get(self.path)) is None:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body) + self.server.withheld[self.path]))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(catalogue, "entries", lambda: ENTRIES)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.withheld = Counter(), Counter()
        server.files = {
            EMPS: FILTER,
            SMALL: ENCODED,
            RELAXED: gzip.compress(LP),
            RELAXED.replace("relaxed", "other"): LP,
            "/plato.asu.edu/ftp/lptestset/pds/fleet.bz2": bz2.compress(ENCODED),
            ARCHIVE.format(1): zipped({"FIRST.QPS": QP}),
            ARCHIVE.format(2): zipped({"README": "nothing"}),
            ARCHIVE.format(3): zipped({"misc/last.qps": QP}),
        }
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        yield server
        server.shutdown()
        thread.join()


@pytest.fixture
def fetch(server, tmp_path, capsys):
    """Runs the command, and returns its exit status and all that it printed."""

    def run(*words, port=server.server_port):
        status = 0
        try:
            main(["fetch", "--into", str(tmp_path), "--mirror", f"http://127.0.0.1:{port}", *words])
        except SystemExit as exit:
            status = exit.code
        return status, "".join(capsys.readouterr())

    return run


def files_in(folder):
    paths = [path for path in folder.rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix() for path in paths} - {"reference.csv"}


def reference_in(folder):
    with (folder / "reference.csv").open(newline="") as file:
        return {f"{row['set']}/{row['file']}": row for row in csv.DictReader(file)}


@needs_cc
def test_every_kind_of_download_becomes_a_file_for_compare_and_the_tests(fetch, server, tmp_path):
    status, text = fetch("--build-emps")
    assert status == 0
    assert "6 fetched, 0 already there, 1 not available, 0 failed" in text
    assert "netlib/made: not available: Netlib has a Fortran generator" in text
    assert set(server.requests.values()) == {1}
    assert files_in(tmp_path) == reference_in(tmp_path).keys()
    for file in files_in(tmp_path):
        assert gzip.decompress((tmp_path / file).read_bytes()) == (QP if "qps" in file else LP)
    found = instances.find([str(tmp_path / name) for name in ("netlib", "medium", "large", "qp")])
    assert [lp.name for lp in found] == ["small", "other", "relaxed", "fleet", "FIRST", "LAST"]
    optimum = float(reference_in(tmp_path)["netlib/small.mps.gz"]["objective"])
    assert pdlpx.solve(pdlpx.read(found[0].path)).objective == pytest.approx(optimum)


def test_a_second_run_fetches_only_what_is_missing(fetch, server, tmp_path):
    server.withheld[RELAXED] = 7
    status, text = fetch("medium")
    assert (status, files_in(tmp_path)) == (1, {"medium/other.mps.gz"})
    assert "ended 7 bytes early" in text
    server.withheld.clear()
    server.requests.clear()
    assert fetch("medium/")[0] == 0
    assert list(server.requests) == [RELAXED]
    assert reference_in(tmp_path).keys() == {"medium/other.mps.gz", "medium/relaxed.mps.gz"}


@pytest.mark.parametrize(
    ("name", "path", "body", "cause"),
    [
        ("medium/relaxed", RELAXED, None, "relaxed.mps.gz: HTTP 404"),
        ("medium/relaxed", RELAXED, b"<html>We have moved</html>\n", "no MPS file: line 1"),
        ("medium/relaxed", RELAXED, b"", "no MPS file"),
        ("medium/relaxed", RELAXED, gzip.compress(LP, mtime=0)[:-9], "cannot decompress"),
        ("medium/relaxed", RELAXED, b"BZh9 damaged", "cannot decompress"),
        ("medium/relaxed", RELAXED, LP.replace(b" G", b" L cap\n G"), "(2, 1, 1), not (1, 1, 1)"),
        ("qp/LAST", ARCHIVE.format(3), b"<html>", "QPDATA3.ZIP: cannot unpack"),
        ("qp/LAST", ARCHIVE.format(3), None, "QPDATA3.ZIP: HTTP 404"),
        ("qp/LAST", ARCHIVE.format(3), {}, "no archive holds LAST.QPS"),
        ("qp/LAST", ARCHIVE.format(3), {"LAST.QPS": LP}, "no quadratic objective"),
        ("netlib/small", EMPS, None, "emps.c: HTTP 404"),
        ("netlib/small", EMPS, b"<html>", "cannot compile emps.c"),
        pytest.param("netlib/small", SMALL, LP, "status 1: bad first line", marks=needs_cc),
    ],
    ids=lambda value: value if isinstance(value, str) and value[0] != "/" else "",
)
def test_a_bad_download_leaves_no_file(fetch, server, tmp_path, name, path, body, cause):
    server.files[path] = zipped(body) if isinstance(body, dict) else body
    status, text = fetch(name, "--build-emps")
    assert status == 1
    assert f"{name}: failed: " in text
    assert cause in text
    assert not files_in(tmp_path)
    assert not reference_in(tmp_path)


def test_a_missing_archive_spares_the_others_and_is_tried_once(fetch, server, tmp_path):
    del server.files[ARCHIVE.format(1)]
    assert fetch("qp")[0] == 1
    assert files_in(tmp_path) == {"qp/LAST.qps.gz"}
    assert server.requests[ARCHIVE.format(1)] == 1


def test_servers_that_refuse_or_say_nothing(fetch):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        port = silent.getsockname()[1]
        status, text = fetch("medium", "--timeout", "0.1", port=port)
        assert (status, text.count(f"cannot reach 127.0.0.1:{port}")) == (1, 2)
        silent.listen()
        status, text = fetch("medium/other", "--timeout", "0.1", port=port)
        assert status == 1
        assert "timed out" in text


def test_an_interrupt_keeps_the_finished_files(fetch, tmp_path, monkeypatch):
    def interrupt(text, entry):
        if entry.name == "other":
            raise KeyboardInterrupt

    monkeypatch.setattr(download, "_check", interrupt)
    assert fetch("medium")[0] == 130
    assert files_in(tmp_path) == reference_in(tmp_path).keys() == {"medium/relaxed.mps.gz"}


def test_downloaded_code_is_run_only_on_request(fetch, server, tmp_path):
    status, text = fetch("netlib", "large", "medium/other")
    assert (status, text.count("or --build-emps")) == (1, 2)
    assert files_in(tmp_path) == {"medium/other.mps.gz"}
    assert not {EMPS, SMALL} & server.requests.keys()


@pytest.mark.skipif(sys.platform == "win32", reason="needs cat")
def test_a_given_emps_is_used_and_none_is_downloaded(fetch, server):
    server.files[SMALL] = LP
    assert fetch("netlib", "--emps", "cat")[0] == 0
    assert list(server.requests) == [SMALL]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["netlib/absent"], "unknown name 'netlib/absent'"),
        (["--mirror", "nowhere"], "must be an http"),
        (["--emps", "no-such-emps"], "is not a program"),
        (["--into", __file__], "test_fetch.py"),
    ],
)
def test_bad_arguments(fetch, server, words, cause):
    status, text = fetch(*words)
    assert status == 2
    assert cause in text
    assert not server.requests


def test_a_reference_file_of_another_origin_is_kept(fetch, tmp_path):
    (tmp_path / "reference.csv").write_text("my,answers\n")
    status, text = fetch("medium")
    assert status == 2
    assert "not written by this command" in text
    assert (tmp_path / "reference.csv").read_text() == "my,answers\n"


def test_the_list_downloads_nothing(fetch, server, tmp_path):
    status, text = fetch("--list")
    assert (status, len(text.splitlines())) == (0, len(ENTRIES))
    assert f"netlib/small: http://127.0.0.1:{server.server_port}{SMALL}\n" in text
    assert not server.requests
    assert not list(tmp_path.iterdir())


def test_each_instance_has_an_address_and_a_size_or_an_obstacle():
    entries = catalogue.select(catalogue.COLLECTIONS)
    counts = Counter(entry.collection for entry in entries)
    assert counts == {"netlib": 98, "infeasible": 30, "medium": 42, "large": 22, "qp": 132}
    for entry in entries:
        assert entry.home in (catalogue.HOMES if len(entry.size) == 3 else catalogue.OBSTACLES)
