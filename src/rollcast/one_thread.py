"""One thread for linear algebra, so that results do not depend on the machine's core count."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, which the controller must find)
from threadpoolctl import ThreadpoolController


@cache
def _blas() -> ThreadpoolController:
    """The loaded BLAS libraries. The search takes milliseconds, so it is made once."""
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_thread() -> Iterator[None]:
    """Pin BLAS, and torch if it is loaded, to one thread; restore both afterwards."""
    with ExitStack() as restore:
        if torch := sys.modules.get("torch"):
            restore.callback(torch.set_num_threads, torch.get_num_threads())
            torch.set_num_threads(1)
        restore.enter_context(_blas().limit(limits=1))
        yield
