"""The failures a user can meet. Each message says where, what, and what to do."""


class SrmtoolError(Exception):
    """A failure that is reported as a message and an exit status, without a traceback."""

    exit_status = 1


class InputError(SrmtoolError):
    """A config, data file or path cannot be used."""

    exit_status = 2


class LimitError(SrmtoolError):
    """The motor cannot do what was asked within the stated limits."""


class SolverError(SrmtoolError):
    """A computation ran out of time, or its result failed the checks on it."""
