"""The record of every solver run, in SQLite. docs/study-folder.md gives the format."""

import json
import logging
import os
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar, cast

from rollcast.errors import InputError, RollcastError
from rollcast.results.ledger import Facts

FORMAT_VERSION = 3
LEDGER_FILE = "ledger.sqlite"
FORM_RUNS = "solver-runs"  # the folder, in that of rollcast form, that has its ledger
LONG_TERM_RUNS = "sea-state-runs"
RUNS_FOLDERS = {FORM_RUNS: "form", LONG_TERM_RUNS: "long-term", "course-runs": "polar"}

_BUSY_TIMEOUT = 1.0  # s for each try; short, as Ctrl-C cannot end SQLite's own wait
_TRIES_IN_SILENCE = 10
_T = TypeVar("_T")

# Each entry takes a ledger from the format of its index to the next. A new one goes through all.
_MIGRATIONS = (
    """
CREATE TABLE facts (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE blobs (key TEXT PRIMARY KEY, value BLOB NOT NULL);
CREATE TABLE runs (
    number INTEGER PRIMARY KEY,
    member INTEGER NOT NULL UNIQUE,
    span INTEGER NOT NULL,
    seconds REAL NOT NULL,
    state TEXT NOT NULL DEFAULT 'pending' CHECK (state IN ('pending', 'done', 'failed')),
    attempt INTEGER NOT NULL DEFAULT 1,
    faults INTEGER NOT NULL DEFAULT 0,
    wall_seconds REAL NOT NULL DEFAULT 0,
    peak REAL,
    reason TEXT
);
CREATE TABLE traces (number INTEGER PRIMARY KEY REFERENCES runs, time BLOB, roll BLOB NOT NULL);
CREATE TABLE failures (number INTEGER REFERENCES runs, attempt INTEGER, reason TEXT, log TEXT, moment REAL);
""",
    """
CREATE TABLE others (number INTEGER REFERENCES runs, name TEXT, value BLOB NOT NULL, PRIMARY KEY (number, name));
""",
    "",  # no table changes, but an earlier release would ignore new facts, and go on in another sea
)

_STORE_RUN = """
INSERT INTO runs VALUES (?,?,?,?,?,?,?,?,?,?) ON CONFLICT (number) DO UPDATE SET
(state, attempt, faults, wall_seconds, peak, reason) =
(excluded.state, excluded.attempt, excluded.faults, excluded.wall_seconds, excluded.peak, excluded.reason)
"""


@dataclass(frozen=True)
class Run:
    """One request to the solver, and how it stands."""

    number: int
    member: int  # the target group; for rollcast form, a digest of the episode
    span: int  # the groups that it covers
    seconds: float  # of sea, at full scale
    state: Literal["pending", "done", "failed"] = "pending"
    attempt: int = 1
    faults: int = 0  # failed attempts that count against `retries`
    wall_seconds: float = 0.0  # over all attempts
    peak: float | None = None  # if the solver gave no trace
    reason: str | None = None  # of the last failure

    def folder(self, study: Path) -> Path:
        """The folder of the current attempt."""
        return study / "runs" / (f"{self.number:05d}" + (f"-try{self.attempt}" if self.attempt > 1 else ""))


class Ledger:
    """One writer, any number of readers. Each method that writes is durable when it returns.

    Without `sync` it still survives a kill, but a power cut may damage it: enough for runs
    that take milliseconds. A ledger of an earlier format is read as it is, and migrated with the first write.
    """

    def __init__(self, folder: Path, create: bool = False, sync: bool = True):
        self.path = folder / LEDGER_FILE
        if not create and not self.path.is_file():
            raise InputError(
                f"{folder} is not a study folder: it has no {LEDGER_FILE}. Give the --out of a run."
            )
        with self._explained():
            # The default rollback journal, as WAL does not work over NFS.
            self._database = sqlite3.connect(self.path, timeout=_BUSY_TIMEOUT)
        try:
            self._prepare(create, sync)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._database.close()

    def facts(self) -> Facts:
        """The stored JSON values."""
        return cast(Facts, {key: json.loads(value) for key, value in self._read("SELECT * FROM facts")})

    def blob(self, key: str) -> bytes | None:
        """Stored bytes."""
        rows = self._read("SELECT value FROM blobs WHERE key = ?", key)
        return rows[0][0] if rows else None

    def runs(self) -> list[Run]:
        """Every run, in the order of asking."""
        return [Run(*row) for row in self._read("SELECT * FROM runs ORDER BY number")]

    def trace(self, number: int) -> tuple[bytes | None, bytes] | None:
        """A run's times and roll as little-endian doubles. No times means the episode's own."""
        rows = self._read("SELECT time, roll FROM traces WHERE number = ?", number)
        return rows[0] if rows else None

    def others(self, number: int) -> dict[str, bytes]:
        """The columns that a run gave beside its roll, in the same form."""
        if self._format() < 2:
            return {}
        return dict(self._read("SELECT name, value FROM others WHERE number = ? ORDER BY rowid", number))

    def failures(self) -> list[tuple[int, int, str, str]]:
        """Every failed attempt: run, attempt, reason and the log's tail."""
        return self._read("SELECT number, attempt, reason, log FROM failures ORDER BY rowid")

    def write(
        self,
        runs: Iterable[Run] = (),
        facts: Facts | None = None,
        blobs: dict[str, bytes] | None = None,
        traces: dict[int, tuple[bytes | None, bytes]] | None = None,
        failures: Iterable[tuple[int, int, str, str]] = (),
        others: dict[int, dict[str, bytes]] | None = None,
    ) -> None:
        """Store all of these, or none."""
        rows = {
            _STORE_RUN: [tuple(map(_plain, vars(run).values())) for run in runs],
            "REPLACE INTO facts VALUES (?,?)": [(k, json.dumps(v)) for k, v in (facts or {}).items()],
            "REPLACE INTO blobs VALUES (?,?)": list((blobs or {}).items()),
            "REPLACE INTO traces VALUES (?,?,?)": [
                (_plain(n), *trace) for n, trace in (traces or {}).items()
            ],
            "DELETE FROM others WHERE number = ?": [(_plain(n),) for n in traces or {}],
            "REPLACE INTO others VALUES (?,?,?)": [
                (_plain(n), *column) for n, columns in (others or {}).items() for column in columns.items()
            ],
            "INSERT INTO failures VALUES (?,?,?,?,?)": [(*map(_plain, row), time.time()) for row in failures],
        }

        def transaction() -> None:
            with self._database as database:
                database.execute("BEGIN IMMEDIATE")
                _migrate(database)
                for statement, values in rows.items():
                    database.executemany(statement, values)

        self._patiently(transaction)

    def _prepare(self, create: bool, sync: bool) -> None:
        self._read(f"PRAGMA synchronous = {'EXTRA' if sync else 'OFF'}")
        version = self._format()
        if version == 0 and create:
            self.write()
        elif version == 0:
            raise InputError(f"the study in {self.path.parent} has not begun. Start it with rollcast run.")
        elif version > FORMAT_VERSION:
            raise InputError(f"{self.path} has format {version}, from a newer rollcast. Upgrade rollcast.")

    def _format(self) -> int:
        return self._read("PRAGMA user_version")[0][0]

    def _read(self, query: str, *arguments: Any) -> list[Any]:
        return self._patiently(
            lambda: self._database.execute(query, tuple(map(_plain, arguments))).fetchall()
        )

    def _patiently(self, action: Callable[[], _T]) -> _T:
        """Try until the file is free. Even a reader blocks a commit, and the answer may be only in memory."""
        tries = 0
        with self._explained():
            while True:
                try:
                    return action()
                except sqlite3.OperationalError as error:
                    if _error_name(error) != "SQLITE_BUSY":
                        raise
                self._database.rollback()
                if (tries := tries + 1) == _TRIES_IN_SILENCE:
                    logging.getLogger(__name__).warning(
                        "Waiting for %s, which another program holds. Close it there.", self.path
                    )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
            raise
        except sqlite3.DatabaseError as error:
            if _error_name(error).startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
                raise InputError(
                    f"{self.path} is damaged ({error}). Restore it from a copy; the folders in runs/ are untouched."
                ) from None
            fix = "Check the disk's free space and the folder's permissions"
            if _error_name(error) == "SQLITE_READONLY_DBMOVED":
                fix = "The file was moved or replaced while in use. Put the study's folder back"
            elif os.path.lexists(f"{self.path}-journal"):
                fix = (
                    f"Keep {LEDGER_FILE}-journal beside it: it undoes a write that was cut short, which "
                    f"needs a folder that you can write to. {fix}, or copy the whole folder"
                )
            raise RollcastError(
                f"{self.path}: {error}. No finished run is lost. {fix}, then give the same command again."
            ) from None


def _migrate(database: sqlite3.Connection) -> None:
    """Within the caller's transaction, so that a kill leaves one format or the other."""
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version < FORMAT_VERSION:
        for statement in "".join(_MIGRATIONS[version:]).split(";"):
            database.execute(statement)
        database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _error_name(error: sqlite3.Error) -> str:
    return getattr(error, "sqlite_errorname", "")  # errors of Python's own have none


def _plain(value: Any) -> Any:
    """sqlite3 would silently store one of numpy's numbers as its bytes."""
    return value.item() if hasattr(value, "item") else value
