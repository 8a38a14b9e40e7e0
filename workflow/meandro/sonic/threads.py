"""Threads that outlive one file. Starting them anew costs as much as parsing a small one."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from meandro.process import usable_cores


def executor(purpose: str) -> ThreadPoolExecutor:
    """The threads for one kind of work, which then never waits behind another kind."""
    return _executor(purpose, os.getpid())  # A forked process has lost its parent's threads.


@cache
def _executor(purpose: str, process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(min(8, usable_cores()), f"meandro-{purpose}")
