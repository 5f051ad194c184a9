"""What a result was made with."""

from importlib.metadata import PackageNotFoundError, version
from platform import python_version

_LIBRARIES = ("rollcast", "numpy", "scipy", "numba", "torch", "gpytorch", "scikit-learn")


def versions() -> dict[str, str]:
    """The versions of what the figures depend on."""
    found = {"python": python_version()}
    for name in _LIBRARIES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            continue
    return found
