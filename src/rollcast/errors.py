"""The errors that rollcast raises on purpose. Their messages are written for the user."""


class RollcastError(Exception):
    """The work could not be done. The command line prints the message and exits with 1."""


class InputError(RollcastError, ValueError):
    """The input is bad. The message names the file, the key or line, and the correction. Exit status 2."""


class SolverError(RollcastError):
    """One solver run gave no usable answer. The study goes on."""
