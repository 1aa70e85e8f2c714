"""A cluster, and what the tests send to other processes, which cannot import a test module."""

import os
import signal
import threading

from distributed import LocalCluster, WorkerPlugin


def two_workers(folder):
    """A cluster of two processes, on loopback only."""
    return LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=folder,
        silence_logs=50,
    )


def place(_):
    return os.getpid(), threading.get_ident()


class DiesMidway(WorkerPlugin):
    """Kills the first worker to finish five jobs. The results that it holds are lost with it."""

    def __init__(self, obituary):
        self.obituary, self.n_finished = obituary, 0

    def transition(self, key, start, finish, **_):
        self.n_finished += (start, finish) == ("executing", "memory")
        if self.n_finished == 5:
            try:
                with open(self.obituary, "x") as file:
                    file.write(str(os.getpid()))
            except FileExistsError:
                return
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))


class DiesAmidFiles(DiesMidway):
    """Counts only the jobs that end once a folder has files, and dies at the first of them."""

    def __init__(self, obituary, folder):
        super().__init__(obituary)
        self.folder, self.n_finished = folder, 4

    def transition(self, key, start, finish, **_):
        if any(self.folder.glob("*.parquet")):
            super().transition(key, start, finish)
