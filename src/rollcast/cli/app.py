"""The `rollcast` command. Commands import their work when called, so that --help is instant."""

import atexit
import errno
import gc
import signal
import sys
from types import FrameType

import typer

from rollcast.cli.analysis_commands import (
    compare,
    extremes,
    form,
    groups,
    lead_in,
    learn,
    long_term,
    polar,
    sweep,
)
from rollcast.cli.printing import say
from rollcast.cli.study_commands import ask, calibrate, check, init, report, run, ship, status, tell
from rollcast.errors import InputError, RollcastError

app = typer.Typer(
    add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
)
for command in (
    init,
    ship,
    check,
    calibrate,
    run,
    status,
    ask,
    tell,
    compare,
    sweep,
    lead_in,
    form,
    long_term,
    polar,
    report,
    groups,
    extremes,
    learn,
):
    app.command(command.__name__.replace("_", "-"))(command)


class _Interrupted(BaseException):
    """Ctrl-C, under a name that typer does not turn into its own exit status."""


def _show_version(wanted: bool) -> None:
    if wanted:
        from rollcast import __version__

        say(f"rollcast {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """How often a ship rolls past a dangerous angle, from about an hour of simulated sea."""


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise _Interrupted


def main() -> None:
    """Exit status: 0 done, 2 bad input, 1 anything else."""
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)
    # Imports make a million lasting objects; collecting often, and again at exit, costs seconds.
    gc.set_threshold(200_000, 20, 50)
    atexit.register(gc.freeze)
    try:
        app(prog_name="rollcast")
    except InputError as error:
        _fail(f"error: {error}", 2)
    except RollcastError as error:
        _fail(f"error: {error}", 1)
    except _Interrupted:
        _fail(
            "interrupted. Solver runs that have started will continue. Give the same command again to resume.",
            1,
        )
    except MemoryError:
        _fail("error: out of memory. No finished run is lost. Try a shorter sea.duration.", 1)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        fix = "Free some disk space" if full else "Correct that"
        _fail(f"error: {error}. No finished run is lost. {fix}, then give the same command again.", 1)


def _fail(message: str, code: int) -> None:
    say(f"rollcast: {message}", error=True)
    sys.exit(code)
