"""The forms that have been sent, each with its uploads and, once it has run, its result.

Each form that is sent becomes a `Job`, which a page refers to by a random key. Several jobs can hold one upload, as
when a user changes an input and runs the method again. An upload is deleted with the last job that holds it. A job
goes when the user is done with it, when it is cancelled, when it has been left for two hours, or when the server stops.
"""

from __future__ import annotations

import secrets
import shutil
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeVar

from hydroassess.errors import InputError
from hydroassess.problems import Problem, as_problem
from hydroassess_app.web.methods.entries import Entries
from hydroassess_app.web.methods.uploads import Upload
from hydroassess_app.web.methods.workers import Ask, Worker, Workers
from hydroassess_app.web.methods.workspace import Workspace

T = TypeVar("T")
State = Literal["form", "waiting", "running", "storing", "done"]

MOST_RUNS_AT_ONCE = 3
ABOUT_TO_STORE = "about to store"  # A run sends this, and may go on only if the reply is True.
_MOST_ERRANDS_AT_ONCE = 2
_KEPT_SECONDS = 2 * 3600  # after the last use
_MOST_JOBS = 200
_SWEEP_SECONDS = 60
_LAST_WRITE_SECONDS = 30


@dataclass(eq=False)
class Job:
    """One form that was sent. In the state "form" it has not run, or it has failed with these `problems`.

    `settled` is set whenever the job is not at work. `storing_later` keeps two requests from both storing its result.
    """

    method: str
    entries: Entries
    folder: Path
    state: State = "form"
    problems: Sequence[Problem] = ()
    was_cancelled: bool = False
    share_done: float | None = None
    worker: Worker | None = None
    started: float = field(default_factory=time.monotonic)
    last_used: float = field(default_factory=time.monotonic)
    settled: threading.Event = field(default_factory=threading.Event)
    storing_later: threading.Lock = field(default_factory=threading.Lock)

    @property
    def key(self) -> str:
        return self.folder.name

    @property
    def address(self) -> str:
        return f"/results/{self.key}"

    @property
    def is_at_work(self) -> bool:
        return self.state in ("waiting", "running", "storing")


class Jobs:
    def __init__(self, store: Path) -> None:
        self._workspace = Workspace(store)
        self._workers = Workers()
        self._jobs: dict[str, Job] = {}
        self._forms_arriving = 0
        self._lock = threading.RLock()
        self._places = threading.Semaphore(MOST_RUNS_AT_ONCE)
        self._errands = threading.Semaphore(_MOST_ERRANDS_AT_ONCE)
        self._closed = threading.Event()
        threading.Thread(target=self._sweep_until_closed, daemon=True).start()

    def warm_up(self) -> None:
        self._workers.warm_up()

    def errand(self, task: Callable[[Ask], T]) -> T:
        """Do a short task, such as making a download. Errands take turns with each other, but never wait for a run."""
        with self._errands, self._workers.lent() as worker:
            return worker.do(task)

    @contextmanager
    def receiving(self) -> Iterator[Path]:
        """Give the folder for new uploads. Add the job that holds them before the block ends."""
        with self._lock:
            folder = self._workspace.folder()
            self._forms_arriving += 1
        try:
            yield folder
        finally:
            with self._lock:
                self._forms_arriving -= 1
                self._delete_workspace_if_unused()

    def add(self, method: str, entries: Entries) -> Job:
        """Add a job. It takes the place of the earlier tries with the same form, unless they gave a result."""
        with self._lock:
            job = Job(method, entries, self._workspace.folder() / secrets.token_hex(16))
            job.settled.set()
            earlier_tries = self._tries_of(entries.draft)
            self._jobs[job.key] = job
            for earlier in earlier_tries:
                self._discard(earlier)
            return job

    def find(self, key: str) -> Job | None:
        job = self._jobs.get(key)
        if job is not None:
            job.last_used = time.monotonic()
        return job

    def upload(self, key: str) -> Upload | None:
        with self._lock:
            held = (upload for job in self._jobs.values() for upload in job.entries.uploads)
            return next((upload for upload in held if upload.key == key), None)

    def start(self, job: Job, task: Callable[[Ask], object]) -> None:
        job.state = "waiting"
        job.settled.clear()
        threading.Thread(target=self._run, args=[job, task], daemon=True).start()

    def cancel(self, job: Job) -> None:
        """Stop a run, and delete its uploads. A run that has begun to store its result is left to finish."""
        with self._lock:
            if job.state not in ("waiting", "running"):
                return
            job.was_cancelled = True
            if job.worker is not None:
                job.worker.kill()
            self._settle(job, "form")
            self._release_uploads(job)

    def finish_with(self, job: Job) -> None:
        """Delete a job with its uploads. Only a run that is under way may keep one of those uploads for now."""
        with self._lock:
            if job.is_at_work:
                return
            unwanted = set(job.entries.uploads)
            for other in self._jobs.values():
                if other is not job and not other.is_at_work:
                    files = other.entries.files.items()
                    other.entries.files = {name: [one for one in held if one not in unwanted] for name, held in files}
            for one in {job, *self._tries_of(job.entries.draft)}:
                self._discard(one)

    def sweep(self) -> None:
        """Delete the jobs that were abandoned, and the oldest if there are too many."""
        with self._lock:
            idle = [job for job in self._jobs.values() if not job.is_at_work]
            idle.sort(key=lambda job: job.last_used, reverse=True)
            for position, job in enumerate(idle):
                if position >= _MOST_JOBS or time.monotonic() - job.last_used > _KEPT_SECONDS:
                    self._discard(job)
        self._workers.end_idle()

    def close(self) -> None:
        self._closed.set()
        for job in list(self._jobs.values()):
            self.cancel(job)
            job.settled.wait(_LAST_WRITE_SECONDS)
        self._workers.end_all()
        with self._lock:
            self._jobs.clear()
            self._workspace.delete()

    def _run(self, job: Job, task: Callable[[Ask], object]) -> None:
        with self._places:
            if job.was_cancelled:
                return
            try:
                with self._workers.lent() as worker:
                    self._run_in(worker, job, task)
            except InputError as error:
                self._settle(job, "form", error.problems)
            except Exception as error:  # Whatever went wrong, the page must stop waiting.
                self._settle(job, "form", [] if job.was_cancelled else [as_problem(error)])
            else:
                self._settle(job, "form" if job.was_cancelled else "done")

    def _run_in(self, worker: Worker, job: Job, task: Callable[[Ask], object]) -> None:
        with self._lock:
            if job.was_cancelled:
                return
            job.folder.mkdir()
            job.state, job.worker, job.started = "running", worker, time.monotonic()
        try:
            worker.do(task, lambda message: self._reply(job, message))
        finally:
            with self._lock:
                job.worker = None

    def _reply(self, job: Job, message: Any) -> bool:
        with self._lock:
            if job.was_cancelled:
                return False
            if message == ABOUT_TO_STORE:
                job.state = "storing"
            else:
                job.share_done = message
            return True

    def _settle(self, job: Job, state: State, problems: Sequence[Problem] = ()) -> None:
        if state != "done":
            shutil.rmtree(job.folder, ignore_errors=True)
        job.problems, job.state, job.last_used = problems, state, time.monotonic()
        job.settled.set()

    def _tries_of(self, draft: str) -> list[Job]:
        return [job for job in self._jobs.values() if job.entries.draft == draft and job.state == "form"]

    def _discard(self, job: Job) -> None:
        self._jobs.pop(job.key, None)
        shutil.rmtree(job.folder, ignore_errors=True)
        self._release_uploads(job)

    def _release_uploads(self, job: Job) -> None:
        released = job.entries.uploads
        job.entries.files = {}
        still_held = {upload.key for other in self._jobs.values() for upload in other.entries.uploads}
        for upload in released:
            if upload.key not in still_held:
                upload.delete()
        self._delete_workspace_if_unused()

    def _delete_workspace_if_unused(self) -> None:
        is_used = any(job.state != "form" or job.entries.uploads for job in self._jobs.values())
        if not is_used and not self._forms_arriving:
            self._workspace.delete()

    def _sweep_until_closed(self) -> None:
        while not self._closed.wait(_SWEEP_SECONDS):
            with suppress(OSError):
                self.sweep()
