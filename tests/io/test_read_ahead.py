"""A compressed file is unpacked on a second thread, which changes nothing but the time."""

import gzip
import threading

import pytest
from model_files import assert_same, random_problem, written

import pdlpx
from pdlpx.io import read_problem
from pdlpx.io._streams import source as _source

PROBLEM = random_problem(1)
TEXT = written(PROBLEM, "mps")


def readers():
    return [thread for thread in threading.enumerate() if thread.name == "pdlpx-read"]


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(_source, "BLOCK_BYTES", 16)
    monkeypatch.setattr(_source, "usable_cores", lambda: 2)
    monkeypatch.setattr("pdlpx.io.TELLING_BYTES", 16)
    yield tmp_path / "model.mps.gz"
    assert not readers()


def test_the_thread_runs_while_the_text_is_parsed(path):
    path.write_bytes(gzip.compress(TEXT))
    counts = []
    assert_same(read_problem(path, lambda: counts.append(len(readers()))), PROBLEM)
    assert max(counts) == 1


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(TEXT)[:-4], "truncated or corrupt"),
        (gzip.compress(TEXT.replace(b"\nRHS", b"\nRHX"))[:-4], "unknown section 'RHX'"),
    ],
    ids=["damage", "syntax"],
)
def test_the_first_fault_is_reported(path, data, cause):
    path.write_bytes(data)
    with pytest.raises(pdlpx.InputError, match=cause):
        pdlpx.read(path)


def test_an_interrupt_ends_the_thread(path):
    def poll():
        if readers():
            raise KeyboardInterrupt

    path.write_bytes(gzip.compress(TEXT))
    with pytest.raises(KeyboardInterrupt):
        read_problem(path, poll)


def test_a_process_that_may_start_no_thread_reads_alone(path, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    path.write_bytes(gzip.compress(TEXT))
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert_same(pdlpx.read(path), PROBLEM)
