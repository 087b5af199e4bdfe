"""A real `dask scheduler` and two `dask worker` processes, all on 127.0.0.1.

Import the `cluster` fixture into a test module. Each process runs in an empty folder of its own.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.pieces.toy_pieces import until

REPOSITORY = Path(__file__).resolve().parents[2]
LOOPBACK_ONLY = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SETTINGS = {
    "PYTHONPATH": str(REPOSITORY),
    # The scheduler would try a killed worker's port for 30 s before it gives a result up as lost.
    "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "4s",
}


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.address = None
        self.scheduler = None
        self.workers = []

    def start_scheduler(self):
        contact = self.folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", contact)
        until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        self.address = json.loads(contact.read_text())["address"]

    def start_worker(self, *options):
        self.workers.append(
            self._start("worker", self.address, "--nthreads", "1", "--no-nanny", *options)
        )

    def wait_for(self, count):
        from distributed import Client

        with Client(self.address, set_as_default=False) as client:
            until(lambda: len(client.nthreads()) == count)

    def stop(self):
        for process in filter(None, [*self.workers, self.scheduler]):
            process.kill()
            process.wait()

    def _start(self, role, *options):
        home = self.folder / f"{role}{len(self.workers)}"
        home.mkdir()
        with (home / "log").open("w") as log:
            return subprocess.Popen(
                [sys.executable, "-m", "dask", role, *options, *LOOPBACK_ONLY],
                cwd=home,
                env={**os.environ, **SETTINGS, "TMPDIR": str(home)},
                stdout=log,
                stderr=log,
            )


@pytest.fixture
def cluster(tmp_path_factory):
    pytest.importorskip("distributed", reason="the `cluster` extra is not installed")
    running = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        running.start_scheduler()
        running.start_worker()
        running.start_worker()
        running.wait_for(2)
        yield running
    finally:
        running.stop()
