"""The one exception that stands for a user's mistake, and words for what the system refuses."""

import errno


class MeandroError(ValueError):
    """The error that meandro raises for bad input. It is a ValueError.

    Its message names the cause and how to correct it. Where they apply, it names the file, line or key too.

    Examples
    --------
    >>> try:
    ...     meandro.FAF(m=-1, T_L=100)
    ... except meandro.MeandroError as error:
    ...     print(error)
    m must be finite and zero or more, not -1.
    """


def describe_os_error(error: OSError) -> str:
    """A failed read or write as a message for the user."""
    cures = {
        errno.ENOSPC: " Free some space and run the command again; finished work is kept.",
        errno.EACCES: " Check its permissions, or choose another place.",
    }
    where = error.filename2 or error.filename
    cause = f"{error.strerror or error}.{cures.get(error.errno or 0, '')}"
    return f"{where}: {cause}" if where else cause
