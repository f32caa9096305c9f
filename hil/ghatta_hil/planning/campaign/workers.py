"""Where jobs run: on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import socket
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from urllib.parse import urlsplit

from ghatta_sim.errors import InputError

from ...run import compiled

_CONNECT_S = 10


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _serve_only_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave_with_it() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_it, daemon=True).start()


@contextmanager
def local_workers(count: int) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    spawn = multiprocessing.get_context("spawn")
    with (
        compiled.for_new_processes(),
        ProcessPoolExecutor(count, spawn, _serve_only_the_parent) as pool,
    ):
        try:
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


@contextmanager
def cluster_workers(url: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'ghatta[dask]'") from None
    try:
        # A client that fails to connect takes long over it, and complains again at exit.
        address = urlsplit(url if "://" in url else f"tcp://{url}")
        if address.scheme not in ("tcp", "tls") or not (address.hostname and address.port):
            raise ValueError("expected tcp://HOST:PORT")
        socket.create_connection((address.hostname, address.port), _CONNECT_S).close()
        client = Client(url, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"--scheduler {url}: cannot be reached: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, _CONNECT_S)
        except TimeoutError:
            raise InputError(f"--scheduler {url}: has no workers") from None
        yield client.get_executor(pure=False)
