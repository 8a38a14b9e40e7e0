import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial

import pandas as pd
import psutil
import pytest

from meandro.project import layout
from tests.pipeline.projects import MEANDRO, NIGHTS, command, configure, small_project, tables

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals or limits")


def start(project):
    # A shell's background job ignores Ctrl-C, and its children would inherit that.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    return psutil.Popen(
        [*MEANDRO, "run", str(project)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=heed,
    )


def wait_for(project, pattern):
    deadline = time.monotonic() + 180
    while not any(project.glob(pattern)):
        assert time.monotonic() < deadline, f"{pattern} never appeared"
        time.sleep(0.02)


@posix_only
def test_a_run_from_scratch_that_is_killed_interrupted_and_doubled_gives_the_same_tables(finished, tmp_path):
    project = small_project(tmp_path)
    configure(project, dispersion={"enabled": False})

    killed = start(project)
    wait_for(project, "logs/autocorrelate/*.log")
    for process in [killed, *killed.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    killed.communicate()
    leftover = project / layout.NIGHTS / NIGHTS[0] / ".fits.nc.0.partial"
    leftover.write_bytes(b"half")

    interrupted = start(project)
    wait_for(project, "logs/fit/*.log")
    jobs = interrupted.children(recursive=True)
    interrupted.send_signal(signal.SIGINT)
    assert interrupted.communicate()[1].startswith("Interrupted.")
    assert interrupted.returncode == 130
    assert psutil.wait_procs(jobs, timeout=20)[1] == []
    assert not (project / layout.PAGE).exists()

    both = [start(project), start(project)]
    messages = [run.communicate()[1] for run in both]
    assert [run.returncode for run in both] == [0, 0], messages
    assert sum("Waiting" in message for message in messages) == 1
    assert tables(project) == tables(finished)
    assert not leftover.exists()


def test_a_failed_night_is_named_and_the_rest_goes_on(project):
    record = project / layout.result("ingest", NIGHTS[0])
    record.write_bytes(b"damaged")
    configure(project, dispersion={"enabled": False})

    run = command("run", project, status=1)
    assert f"failed: {NIGHTS[0]}, autocorrelate: " in run.stderr
    assert "sonic.nc cannot be read" in run.stderr
    assert "1 night done, 1 failed" in run.stdout
    assert list(pd.read_csv(project / "results/windows.csv").night) == NIGHTS[1:]
    assert not (project / layout.result("report", NIGHTS[0])).exists()
    assert "sonic.nc cannot be read" in (project / layout.PAGE).read_text(encoding="utf-8")

    record.unlink()  # as the message advises
    command("run", project)
    assert list(pd.read_csv(project / "results/windows.csv").night) == NIGHTS


@posix_only
def test_a_write_that_runs_out_of_space_leaves_no_result(project):
    import resource

    record = project / layout.result("ingest", NIGHTS[0])
    limit = record.stat().st_size // 2
    record.unlink()
    limited = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (limit, limit))
    run = command("run", project, "--", layout.result("ingest", NIGHTS[0]), status=2, preexec_fn=limited)
    assert "Is the disk full?" in run.stderr
    assert not record.exists()
    assert not list(project.rglob("*.partial"))


@posix_only
@pytest.mark.parametrize("locked", ["report.html", "."])
def test_a_read_only_result_is_named(project, locked):
    page = project / layout.result("report", NIGHTS[0])
    configure(project, site={"name": "Other"}, nights={"last": NIGHTS[0]})
    (page.parent / locked).chmod(0o555)
    like_anyone = ["setpriv", "--bounding-set=-dac_override"] * (os.getuid() == 0)  # root could write anyway
    words = [*like_anyone, *MEANDRO, "run", project]
    run = subprocess.run(words, capture_output=True, encoding="utf-8")
    (page.parent / locked).chmod(0o755)
    assert run.returncode == 2
    assert f"error: {page} must be renewed, but it or its folder is read-only." in run.stderr


def test_a_missing_folder_is_one_message_and_costs_no_result(project, finished):
    next(project.glob("dados*")).rename(project / "elsewhere")
    run = command("run", project, status=2)
    assert run.stderr.count("error:") == 1
    assert "dados brutos é, does not exist" in run.stderr
    assert tables(project) == tables(finished)


def test_files_that_hold_no_night_say_so(project):
    configure(project, nights={"first": "2002-01-01"})
    assert "nothing of any night from 2002-01-01" in command("run", project, status=2).stderr
