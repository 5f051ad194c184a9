"""Writing a folder's report again, with no solver run."""

import json
import os
from contextlib import closing
from pathlib import Path

from rollcast.errors import InputError
from rollcast.storage.ledger import LEDGER_FILE, Ledger
from rollcast.storage.result import FIGURE_DATA_FILE, RESULT_FILE, RESULT_FORMAT, Output


def write_report(out: str | os.PathLike[str]) -> Output:
    """Write report.html again, with its figures and tables. It also works for an unfinished study."""
    from rollcast.report.page import write_page

    folder = Path(out).absolute()
    if (folder / LEDGER_FILE).is_file():
        with closing(Ledger(folder)) as ledger:
            if ledger.runs():
                from rollcast.study.resume import reopen_store
                from rollcast.study.summary import conclude

                store = reopen_store(ledger)
                return conclude(store, store.restored_sampler())
    try:
        result, figure_data = (
            json.loads((folder / name).read_bytes()) for name in (RESULT_FILE, FIGURE_DATA_FILE)
        )
    except (OSError, ValueError):
        raise InputError(
            f"{folder} has no whole {RESULT_FILE} and {FIGURE_DATA_FILE} to report on. "
            "Give the --out of a finished command, or give that command again."
        ) from None
    if result["format_version"] > RESULT_FORMAT:
        raise InputError(f"{folder / RESULT_FILE} is from a newer rollcast. Upgrade rollcast.")
    write_page(folder, result, figure_data)
    return Output(folder, result)
