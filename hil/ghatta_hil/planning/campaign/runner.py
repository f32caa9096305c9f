"""Runs jobs, and keeps each result as it comes, so that a campaign can be resumed."""

import json
import os
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ghatta_sim.errors import InputError

from .job import Job, Result, code_digest, run_job

FORMAT_VERSION = 1
JOURNAL = "finished.jsonl"
_MOST_WAITING = 1000


class Runner:
    """Without a `folder` nothing is kept. `on_progress` gets the jobs done, and all so far."""

    def __init__(
        self, executor: Executor, folder: Path | None, on_progress: Callable[[int, int], None]
    ) -> None:
        self.resumed = self.simulated_s = 0
        self._executor, self._on_progress = executor, on_progress
        self._path = folder and folder / JOURNAL
        self._results: dict[str, Result] = {}
        self._done = self._asked = 0
        self._append("")
        for line in self._path.read_bytes().splitlines() if self._path else ():
            with suppress(ValueError, LookupError, TypeError):  # a damaged one is run again
                entry = json.loads(line)
                if entry["format_version"] == FORMAT_VERSION:
                    self._results[entry["key"]] = entry["result"]

    def run(self, jobs: list[Job]) -> list[Result]:
        keys = [job.key() for job in jobs]
        missing = {
            key: job for key, job in zip(keys, jobs, strict=True) if key not in self._results
        }
        self._asked += len(jobs)
        self._done += len(jobs) - len(missing)
        self.resumed += len(jobs) - len(missing)
        waiting, queue = dict[Future[Result], str](), iter(missing.items())
        while True:
            self._on_progress(self._done, self._asked)
            for key, job in islice(queue, _MOST_WAITING - len(waiting)):
                waiting[self._executor.submit(run_job, job, code_digest())] = key
            if not waiting:
                return [self._results[key] for key in keys]
            for future in wait(waiting, return_when=FIRST_COMPLETED).done:
                self._keep(waiting.pop(future), future)

    def _keep(self, key: str, future: Future[Result]) -> None:
        try:
            self._results[key] = result = future.result()
        except (BrokenProcessPool, CancelledError, OSError, ImportError) as error:
            advice = "run the same command again to go on" if self._path else "give --out to resume"
            raise InputError(
                f"A worker was lost or lacks Ghatta ({error!r:.200}); {advice}"
            ) from None
        self._done += 1
        self.simulated_s += result["simulated_s"]
        # The newline comes first, to end a line that a kill has torn.
        self._append(
            "\n" + json.dumps({"format_version": FORMAT_VERSION, "key": key, "result": result})
        )

    def _append(self, text: str) -> None:
        if self._path is None:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a", encoding="utf-8") as file:
                file.write(text)
                file.flush()
                os.fsync(file)
        except OSError as error:
            raise InputError(
                f"--out {self._path.parent}: cannot be written: {error.strerror}"
            ) from None
