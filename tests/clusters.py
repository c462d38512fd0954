"""A real `dask scheduler` and its workers, on loopback."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress

import distributed

from tests.daemons import wait_for

# Even with --no-dashboard, Dask listens for HTTP.
WITHOUT_HTTP = "def dask_setup(node):\n    node.http_server.stop()\n"
PRIVATE = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--preload", WITHOUT_HTTP]
ONE_PROCESS = ["--no-nanny", "--nthreads", "1", "--memory-limit", "0"]


class Dask:
    def __init__(self, folder, stack):
        self._folder, self._stack, self._workers = folder, stack, []
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file := folder / "scheduler.json")
        wait_for(lambda: file.exists() and file.read_text().endswith("}"), "the scheduler's start")
        self.address = json.loads(file.read_text())["address"]
        self._client = stack.enter_context(distributed.Client(self.address, set_as_default=False))

    def have_workers(self, count):
        for _ in range(count - len(self._workers)):
            self._workers.append(self._start("worker", self.address, *ONE_PROCESS))
        wait_for(lambda: len(self._client.nthreads()) == count, "the workers' start")

    @contextmanager
    def losing_a_worker(self, at_job):
        """The first worker to begin its job of that number gets SIGKILL. It sends that itself, so as to die busy."""
        (lot := self._folder / "lot").touch()

        class Death(distributed.WorkerPlugin):
            begun = 0

            def transition(self, key, start, finish, **_):
                self.begun += finish == "executing" and key.startswith("capd-job")
                if self.begun == at_job:
                    with suppress(FileNotFoundError):
                        lot.unlink()
                        os.kill(os.getpid(), signal.SIGKILL)

        self.have_workers(2)
        self._client.register_plugin(Death(), name="death")
        yield
        self._client.unregister_worker_plugin("death")
        assert {worker.poll() for worker in self._workers} == {None, -signal.SIGKILL}
        self._workers = [worker for worker in self._workers if worker.poll() is None]

    def _start(self, *arguments):
        command = [sys.executable, "-m", "dask", *map(str, arguments), *PRIVATE]
        env = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self._folder)}
        process = subprocess.Popen(command, cwd=self._folder, env=env, stderr=subprocess.DEVNULL)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process


@contextmanager
def dask_cluster(folder):
    with ExitStack() as stack:
        yield Dask(folder, stack)
