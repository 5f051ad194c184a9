"""The ledger and the driver's lock, against SQLite's and the system's rules."""

import errno
import logging
import os
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import psutil
import pytest

from rollcast.errors import InputError, RollcastError
from rollcast.storage import ledger as module
from rollcast.storage.ledger import LEDGER_FILE, Ledger, Run
from rollcast.storage.lock import driver_of, lock_folder

RUN = Run(1, 7, 1, 60.0)


@pytest.fixture
def ledger(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "_BUSY_TIMEOUT", 0.002)
    monkeypatch.setattr(module, "_TRIES_IN_SILENCE", 1)
    with closing(Ledger(tmp_path, create=True, sync=False)) as ledger:
        yield ledger


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize("begin", ["BEGIN", "BEGIN EXCLUSIVE"])
def test_a_write_warns_of_a_program_that_holds_the_file_and_outwaits_it(ledger, monkeypatch, begin):
    other = sqlite3.connect(ledger.path)
    other.execute(begin)
    other.execute("SELECT * FROM runs").fetchall()
    monkeypatch.setattr(logging.getLogger(module.__name__), "warning", lambda *_: other.close())
    ledger.write(iter([RUN]), traces={1: (None, b"roll")}, failures=iter([(1, 1, "why", "")]))
    assert (ledger.runs(), ledger.trace(1), len(ledger.failures())) == ([RUN], (None, b"roll"), 1)


def test_numpys_numbers_stay_numbers(ledger):
    ledger.write(
        [Run(np.int64(1), np.int64(7), np.int32(1), np.float32(60))], traces={np.int64(1): (None, b"")}
    )
    assert ledger.runs() == [RUN]
    assert ledger.trace(np.int64(1))


def test_a_write_that_was_cut_short_is_undone_and_needs_a_writable_folder(ledger, tmp_path, monkeypatch):
    ledger.write([RUN])
    crashed = tmp_path / "crashed"
    with closing(sqlite3.connect(ledger.path)) as writer:
        writer.execute("PRAGMA cache_size = 1")  # so that the file changes before the commit
        writer.execute("DELETE FROM runs")
        writer.execute("INSERT INTO blobs VALUES ('large', zeroblob(200000))")
        crashed.mkdir()
        for path in tmp_path.glob(f"{LEDGER_FILE}*"):
            shutil.copy(path, crashed)
    connect = sqlite3.connect
    with monkeypatch.context() as patch:  # permissions would not bind root
        patch.setattr(sqlite3, "connect", lambda path, **_: connect(f"{path.as_uri()}?mode=ro", uri=True))
        with pytest.raises(RollcastError, match=r"Keep ledger\.sqlite-journal"):
            Ledger(crashed)
    with closing(Ledger(crashed)) as recovered:
        assert recovered.runs() == [RUN]


def test_only_a_damaged_file_is_called_damaged(ledger, tmp_path):
    ledger.path.rename(tmp_path / "moved")
    with pytest.raises(RollcastError, match="moved or replaced"):
        ledger.write([RUN])
    ledger.close()
    with pytest.raises(sqlite3.ProgrammingError):
        ledger.runs()
    ledger.path.write_text("no database " * 100)
    with pytest.raises(InputError, match="is damaged"):
        Ledger(tmp_path)


@pytest.mark.parametrize(
    ("call", "number", "words"),
    [("fcntl.flock", errno.ENOSYS, "gives no locks"), ("pathlib.Path.mkdir", errno.EROFS, "Read-only")],
)
def test_a_file_system_that_cannot_hold_a_study_is_named(tmp_path, monkeypatch, call, number, words):
    with monkeypatch.context() as patch:
        patch.setattr(call, raising(OSError(number, os.strerror(number))))
        with pytest.raises(InputError, match=words), lock_folder(tmp_path):
            pass


def test_another_users_driver_is_not_taken_for_dead(tmp_path, monkeypatch):
    monkeypatch.setattr(psutil.Process, "open_files", raising(psutil.AccessDenied()))
    with lock_folder(tmp_path):
        assert "if it still runs" in driver_of(tmp_path)
