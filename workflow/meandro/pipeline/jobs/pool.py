"""Warm workers for a local run. A new Python would spend longer on a job's imports than on the job.

`meandro run` owns the pool, and each job's own process, the `client`, only hands its words over and waits.
Without a pool, as under plain Snakemake or on a cluster, that process does the work itself.
"""

import json
import os
import secrets
import socket
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from meandro.pipeline.jobs.client import VARIABLE
from meandro.process import usable_workers

Worker = subprocess.Popen[bytes]


class WorkerPool:
    """As many workers as there are jobs at once. It serves those who know its key, on a local socket."""

    def __init__(self, project: Path, environment: Mapping[str, str], log: IO[bytes]) -> None:
        self._project, self._environment, self._log = project, environment, log
        self._key = secrets.token_hex(32)
        self._expected = usable_workers()
        self._is_open = False
        self._held = ExitStack()
        self._workers: list[Worker] = []
        self._idle: list[Worker] = []
        self._lock = threading.Lock()

    def open(self) -> dict[str, str]:
        """Start the first worker, and return the environment that leads jobs here."""
        try:
            listener, address = self._listen()
        except OSError:
            return {}
        self._is_open = True
        self._start_worker()
        threading.Thread(target=self._accept, args=[listener], daemon=True).start()
        return {VARIABLE: f"{self._key}|{address}|{self._project.resolve()}"}

    def close(self) -> None:
        """End all workers, at work or not."""
        with self._lock:
            self._is_open = False
        self._held.close()
        for worker in list(self._workers):
            self._dismiss(worker)

    def _listen(self) -> tuple[socket.socket, str]:
        """A socket in a private folder or, as Windows has none of those, a port on loopback."""
        if not hasattr(socket, "AF_UNIX"):
            listener = self._held.enter_context(socket.create_server(("127.0.0.1", 0)))
            return listener, str(listener.getsockname()[1])
        path = f"{self._held.enter_context(TemporaryDirectory(prefix='meandro-'))}/pool"
        return self._held.enter_context(socket.create_server(path, family=socket.AF_UNIX)), path

    def _accept(self, listener: socket.socket) -> None:
        while self._is_open:
            with suppress(OSError):
                threading.Thread(target=self._serve, args=[listener.accept()[0]], daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        with client, client.makefile("rb") as request, suppress(OSError, EOFError):
            if not secrets.compare_digest(request.read(len(self._key) + 1), f"{self._key}\0".encode()):
                return
            words = os.fsdecode(request.readline().removesuffix(b"\n")).split("\0")
            worker, answered = self._engage(), threading.Event()
            threading.Thread(target=_watch, args=[client, worker, answered], daemon=True).start()
            try:
                assert worker.stdin and worker.stdout
                worker.stdin.write(f"{json.dumps(words)}\n".encode())
                worker.stdin.flush()
                status, messages, goes_on = json.loads(worker.stdout.readline())
            except (OSError, ValueError):  # it was killed, perhaps for its memory
                status, messages, goes_on = 1, "", False
            answered.set()
            if goes_on:
                self._idle.append(worker)
            else:
                self._dismiss(worker)
            client.sendall(f"{status}\n{messages}".encode(errors="backslashreplace"))
            client.shutdown(socket.SHUT_RDWR)

    def _engage(self) -> Worker:
        with self._lock:
            if not self._is_open:
                raise EOFError
            if not self._idle:
                self._start_worker()
            worker = self._idle.pop()
            if not self._idle and len(self._workers) < self._expected:
                self._start_worker()  # it warms up meanwhile
            return worker

    def _start_worker(self) -> None:
        worker = subprocess.Popen(
            [sys.executable, "-P", "-m", "meandro.pipeline.jobs.worker"],
            cwd=self._project,
            env=self._environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
        )
        self._workers.append(worker)
        self._idle.append(worker)

    def _dismiss(self, worker: Worker) -> None:
        with suppress(OSError, ValueError), worker:  # which closes its pipes and waits for it
            worker.kill()
            self._workers.remove(worker)


def _watch(client: socket.socket, worker: Worker, answered: threading.Event) -> None:
    """End a job whose own process is gone: Snakemake has given it up, and must find no result later."""
    with suppress(OSError):
        client.recv(1)  # it sends nothing more, so this waits for the connection's end
    if not answered.is_set():
        worker.kill()
