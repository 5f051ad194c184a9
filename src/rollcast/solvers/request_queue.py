"""A time limit for a request to a server, which leaves out its wait behind the study's other requests.

A server may work on one request at a time, and does not say when it begins. So each open request holds
a locked file in its run's folder, by which the others see what may be ahead of them.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from rollcast.errors import SolverError
from rollcast.platforms import lock
from rollcast.solvers.run_folder import RunFolder, is_locked, past_limit

STUCK_AFTER = 10  # time limits, for which a request that was given up may keep others waiting
_TICKET = "request"
_OVERTAKING = 1.0  # s: a request that is sent this much later may still arrive first
_PAUSE = 0.05  # s
_T = TypeVar("_T")

_Ticket = tuple[int, Path]  # when it was taken, and its run's folder


def within_limit(request: Callable[[], _T], folder: Path, limit: float) -> _T:
    """The request's reply. Raises `SolverError` if it has none `limit` seconds after its turn came."""
    own, reply = _send(request, folder)
    began, ahead = time.monotonic(), set[_Ticket]()
    deadline = began + limit
    while True:
        if time.monotonic() < began + _OVERTAKING:
            ahead |= _open_tickets(folder.parent) - {own}
        if wait([reply], _PAUSE).done:
            return reply.result()
        still = {ticket for ticket in ahead if _ticket_of(ticket[1]) == ticket}
        earlier = [other for taken, other in still if (taken, other) < own]
        if still != ahead or (earlier and not any(_is_stuck(other, limit) for other in earlier)):
            deadline = time.monotonic() + limit
        elif time.monotonic() > deadline:
            raise SolverError(past_limit(limit))
        ahead = still


def _send(request: Callable[[], _T], folder: Path) -> tuple[_Ticket, "Future[_T]"]:
    """The thread keeps the ticket until the server replies, also after the run was given up."""
    path, reply = RunFolder(folder).file(_TICKET), Future[_T]()
    ticket = path.open("wb")
    lock(ticket, wait=True)
    own = path.stat().st_mtime_ns, folder

    def listen() -> None:
        try:
            try:
                with ticket:
                    answer = request()
            finally:
                with suppress(OSError):  # Windows cannot delete it while another worker looks at it
                    path.unlink()
        except Exception as error:
            reply.set_exception(error)
        else:
            reply.set_result(answer)

    threading.Thread(target=listen, daemon=True).start()
    return own, reply


def _open_tickets(runs: Path) -> set[_Ticket]:
    folders = (path.parents[1] for path in runs.glob(str(RunFolder(Path("*")).file(_TICKET))))
    return {ticket for folder in folders if (ticket := _ticket_of(folder))}


def _ticket_of(folder: Path) -> _Ticket | None:
    path = RunFolder(folder).file(_TICKET)
    with suppress(OSError):
        if is_locked(path):
            return path.stat().st_mtime_ns, folder
    return None


def _is_stuck(folder: Path, limit: float) -> bool:
    try:
        return time.time() > RunFolder(folder).file("verdict.json").stat().st_mtime + STUCK_AFTER * limit
    except OSError:
        return False
