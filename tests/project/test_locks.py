import errno

import pytest

from meandro.project import locks

fcntl = pytest.importorskip("fcntl")


def test_a_file_system_that_refuses_locks_is_an_error_and_no_endless_wait(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    with (
        pytest.raises(OSError, match="No locks"),
        locks.holding(tmp_path, "run", lambda: pytest.fail("waits")),
    ):
        pass
