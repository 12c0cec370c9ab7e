"""Working out the plants' summaries in another process, so that neither a page nor anyone's scoring waits for it.

A page reads what is known, and hands what is missing to the `Background` as jobs. A thread sends those to the process,
a few at a time. The process reads without a lock (see `long_reads`), stores the summaries if the store is free, and
hands them back. It ends when it has had no job for a while, or when the app has gone.
"""

from __future__ import annotations

import multiprocessing
import signal
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from hydroassess.errors import InputError, OperationError
from hydroassess.framework.registry import Registry
from hydroassess.problems import as_problem
from hydroassess_app.workflows.office.facts import DETAILS_JSON, STANDING_JSON
from hydroassess_app.workflows.office.working_out import facts_of
from hydroassess_app.workflows.summaries.office import DETAILS, STANDING, HandedBack, OfficeSummaries
from hydroassess_app.workflows.summaries.overviews import overview_of
from hydroassess_db.store import Store
from hydroassess_db.store.long_reads import open_for_long_read

_JOBS_AT_A_TIME = 10
_IDLE_SECONDS = 60
_SECONDS_BEFORE_TRYING_AGAIN = 60
_STOPPED = "The process that works out the figures has stopped."


class Job(NamedTuple):
    """One plant to work out. A job for the plant's own page also gives the details, and scores the `visit_keys`."""

    plant_key: str
    stamp: str
    for_its_page: bool = False
    visit_keys: tuple[str, ...] = ()


def work_out(path: Path, jobs: Sequence[Job]) -> dict[str, HandedBack]:
    """Do these jobs in this process, and return what was found, by each plant's key."""
    registry = Registry()
    found = {}
    with open_for_long_read(path) as store:
        hashes = {job.plant_key: store.hash_of_changes(job.plant_key) for job in jobs}
        summaries = OfficeSummaries(store, {})
        for job in jobs:
            try:
                _summarise(store, summaries, registry, job)
            except Exception as error:  # One damaged plant must not cost the others their figures.
                found[job.plant_key] = _failed(job, _reason(error))
                continue
            used = summaries.used(job.plant_key).items()
            contents = {subject: content for subject, content in used if job.for_its_page or subject.kind != DETAILS}
            found[job.plant_key] = HandedBack(job.stamp, hashes[job.plant_key], contents)
    summaries.keep_when_free()
    return found


def _summarise(store: Store, summaries: OfficeSummaries, registry: Registry, job: Job) -> None:
    plant = summaries.plant(job.plant_key)
    overview_of(summaries, plant, score_missing=True)
    summaries.summarise_history([visit for visit in plant.visits if visit.key in job.visit_keys])
    if summaries.find(STANDING, plant) is None or summaries.find(DETAILS, plant) is None:
        standing, details = facts_of(store, registry, plant)
        summaries.add(STANDING, plant, STANDING_JSON.dump_json(standing))
        summaries.add(DETAILS, plant, DETAILS_JSON.dump_json(details))


def _failed(job: Job, reason: str) -> HandedBack:
    return HandedBack(job.stamp, "", {}, reason)


def _reason(error: Exception) -> str:
    if isinstance(error, InputError):
        return as_problem(error.problems[0]).message
    if isinstance(error, OperationError):
        return as_problem(error).message
    return f"{type(error).__name__}: {error}. This is a fault in hydroassess. Nothing that was saved is lost."


def _serve(path: Path, pipe: Connection) -> None:
    """The other process. It ends when the app closes its end of the pipe, which also happens if the app is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the app.
    with suppress(EOFError, OSError):
        while True:
            jobs = pipe.recv()
            try:
                found = work_out(path, jobs)
            except Exception as error:
                found = {job.plant_key: _failed(job, _reason(error)) for job in jobs}
            pipe.send(found)


class Background:
    """The jobs that wait, and what has been handed back. Any thread may call it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._changed = threading.Condition()
        self._waiting: dict[str, Job] = {}
        self._under_way: list[Job] = []
        self._handed_back: dict[str, HandedBack] = {}
        self._times_of_failures: dict[str, float] = {}
        self._is_running = False

    def handed_back(self) -> Mapping[str, HandedBack]:
        with self._changed:
            # The cause of a failure may pass, such as a store that was busy.
            for key, failed_at in list(self._times_of_failures.items()):
                if time.monotonic() - failed_at > _SECONDS_BEFORE_TRYING_AGAIN:
                    del self._times_of_failures[key], self._handed_back[key]
            return dict(self._handed_back)

    def ask(self, jobs: Iterable[Job]) -> None:
        """Have these jobs done, before any that were asked for earlier. This returns at once."""
        with self._changed:
            new = {job.plant_key: job for job in jobs if job not in self._under_way}
            for key, job in self._waiting.items():
                # A job for a plant's page does all that a job for the list does.
                if key not in new or (job.for_its_page and not new[key].for_its_page):
                    new[key] = job
            self._waiting = new
            self._changed.notify()
            if self._waiting and not self._is_running:
                self._is_running = True
                threading.Thread(target=self._feed_the_process, daemon=True).start()

    def _feed_the_process(self) -> None:
        context = multiprocessing.get_context("spawn")
        try:
            ours, theirs = context.Pipe()
            with ours:
                with theirs:
                    context.Process(target=_serve, args=(self._path, theirs), daemon=True).start()
                while jobs := self._next_jobs():
                    ours.send(jobs)
                    self._receive(ours.recv())
        except Exception:  # The process could not start, or has died. No page may be left waiting for it.
            with self._changed:
                lost = self._under_way or self._waiting.values()
                self._receive({job.plant_key: _failed(job, _STOPPED) for job in lost})
                self._waiting = {}
                self._is_running = False

    def _next_jobs(self) -> list[Job]:
        """Wait for jobs, and take the first few. If none comes, the thread is counted as ended."""
        with self._changed:
            self._is_running = self._changed.wait_for(lambda: bool(self._waiting), _IDLE_SECONDS)
            first = list(self._waiting.values())[:_JOBS_AT_A_TIME]
            # Someone is looking at a plant's page, and should not wait for nine other plants.
            self._under_way = first[:1] if first and first[0].for_its_page else first
            for job in self._under_way:
                del self._waiting[job.plant_key]
            return self._under_way

    def _receive(self, found: Mapping[str, HandedBack]) -> None:
        with self._changed:
            self._under_way = []
            for key, new in found.items():
                self._times_of_failures.pop(key, None)
                earlier = self._handed_back.get(key)
                contents = new.contents
                if new.problem:
                    self._times_of_failures[key] = time.monotonic()
                elif earlier and (earlier.stamp, earlier.hash_of_changes) == (new.stamp, new.hash_of_changes):
                    contents = earlier.contents | contents
                self._handed_back[key] = new._replace(contents=contents)
