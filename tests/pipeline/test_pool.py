import os
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import psutil
import pytest

from meandro.pipeline.jobs import client, pool
from meandro.pipeline.jobs.job import encoded

pytestmark = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="a named pipe holds the job in its worker")
WORDS = ["ingest", "selection=held", "output=a/sonic.nc", f"settings={encoded({})}"]
JOB = [sys.executable, "-m", "meandro.pipeline.jobs", *WORDS]


@contextmanager
def pool_in(project, monkeypatch):
    """The environment that leads to a pool of one worker, and that worker."""
    monkeypatch.setattr(pool, "usable_workers", lambda: 1)
    before = set(psutil.Process().children())
    with (project / "log").open("wb") as log, closing(pool.WorkerPool(project, os.environ, log)) as opened:
        environment = os.environ | opened.open()
        (worker,) = set(psutil.Process().children()) - before
        yield environment, worker
    assert set(psutil.Process().children()) == before


@pytest.fixture
def held(request, tmp_path, monkeypatch):
    """A job's own process, and the worker in which the job waits for its input."""
    if getattr(request, "param", None) == "as on Windows":
        monkeypatch.delattr(socket, "AF_UNIX")
    os.mkfifo(tmp_path / "held")
    with pool_in(tmp_path, monkeypatch) as (environment, worker):
        job = subprocess.Popen(JOB, cwd=tmp_path, env=environment, stderr=subprocess.PIPE, text=True)
        with (tmp_path / "held").open("w") as pipe:  # returns once the job has opened it
            assert job.poll() is None and psutil.Process(job.pid).memory_info().rss < worker.memory_info().rss
            yield job, worker, pipe


def test_a_job_without_the_key_or_from_another_project_is_not_served(tmp_path, monkeypatch):
    with pool_in(tmp_path, monkeypatch) as (environment, _):
        monkeypatch.setenv(client.VARIABLE, environment[client.VARIABLE])
        assert client.hand_over(WORDS) is None
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv(client.VARIABLE, "x" + environment[client.VARIABLE][1:])
        assert client.hand_over(WORDS) is None


def test_a_jobs_own_process_imports_nothing_for_the_work():
    probe = "import sys, meandro.pipeline.jobs.__main__; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "psutil", "pydantic", "multiprocessing", "subprocess"} & set(loaded.split())


@pytest.mark.parametrize("held", ["as here", "as on Windows"], indirect=True)
def test_a_jobs_failure_reaches_its_own_process(held):
    job, _, pipe = held
    pipe.close()
    assert "\nerror: a fault in meandro (JSONDecodeError" in job.communicate(timeout=60)[1]
    assert job.returncode == 1


def test_a_killed_worker_fails_its_job(held):
    job, worker, _ = held
    worker.kill()
    job.communicate(timeout=60)
    assert job.returncode == 1


def test_a_job_that_is_given_up_does_not_go_on_in_its_worker(held):
    job, worker, _ = held
    job.kill()
    job.communicate()
    deadline = time.monotonic() + 60
    while worker.is_running():
        assert time.monotonic() < deadline
        time.sleep(0.05)
