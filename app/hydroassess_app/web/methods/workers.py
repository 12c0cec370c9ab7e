"""The processes in which methods run, so that the server stays quick and small, and a run can be stopped at once.

Starting a process takes a second or two. So one is started when a form is opened, and a process that has done a short
task waits for the next. A process that has worked for long is ended, which gives its memory back.
"""

from __future__ import annotations

import importlib
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from hydroassess.errors import InputError, OperationError
from hydroassess.problems import Problem

T = TypeVar("T")
# A task sends a message to the server with this function, which returns the server's reply.
Ask = Callable[[Any], Any]

# This is the processor's time for the task alone. By the clock, every task would be long on a slow or busy computer,
# and each would then have to wait for a new process.
_LONG_TASK_SECONDS = 5
_IDLE_SECONDS = 300
_PRELOADED = ("hydroassess_app.web.methods.tasks", "hydroassess_reports.render.plots")
_MESSAGE, _RETURNED, _RAISED = "message", "returned", "raised"
_STOPPED = Problem(
    "process-ended",
    "The work stopped before it was finished, perhaps for lack of memory. Close other programs, and try again.",
)


class Worker:
    """One process, which does one task at a time."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=[far_end], daemon=True)
        self._process.start()
        far_end.close()
        self._is_killed = False
        self.has_worked_long = False
        self.idle_since = time.monotonic()

    @property
    def is_alive(self) -> bool:
        return not self._is_killed and self._process.is_alive()

    def do(self, task: Callable[[Ask], T], reply: Ask = lambda _: None) -> T:
        """Return what the task returns, or raise what it raises. `reply` answers each message that it sends."""
        try:
            self._pipe.send(task)
            kind, content = self._pipe.recv()
            while kind == _MESSAGE:
                self._pipe.send(reply(content))
                kind, content = self._pipe.recv()
            self.has_worked_long = self._pipe.recv() > _LONG_TASK_SECONDS
        except (EOFError, OSError):
            self.kill()
            raise OperationError(_STOPPED) from None
        if kind == _RAISED:
            raise content
        outcome: T = content
        return outcome

    def dismiss(self) -> None:
        """Let a process that has no task end by itself."""
        self._pipe.close()

    def kill(self) -> None:
        """End the process, and any process that it has started, such as the one that reads workbooks."""
        if self._is_killed:
            return
        self._is_killed = True
        if sys.platform == "win32":
            from loky.backend.utils import kill_process_tree

            kill_process_tree(self._process)
        elif self._process.pid and self._process.is_alive():
            # This signal spares only the small process that frees the others' semaphores, and then ends by itself.
            with suppress(ProcessLookupError, PermissionError):  # It has not made its own group yet, or has ended.
                os.killpg(self._process.pid, signal.SIGTERM)
        self._process.kill()
        self._process.join()


class Workers:
    """Lends processes. At most one is kept waiting. The callers limit how many are at work."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._spare: Worker | None = None
        self._lent: set[Worker] = set()

    def warm_up(self) -> None:
        with self._lock:
            if self._spare is None or not self._spare.is_alive:
                self._spare = Worker()
            self._spare.idle_since = time.monotonic()

    @contextmanager
    def lent(self) -> Iterator[Worker]:
        with self._lock:
            worker = self._spare if self._spare is not None and self._spare.is_alive else Worker()
            self._spare = None
            self._lent.add(worker)
        try:
            yield worker
        finally:
            worker.idle_since = time.monotonic()
            with self._lock:
                self._lent.discard(worker)
                if self._spare is None and worker.is_alive and not worker.has_worked_long:
                    self._spare = worker
                else:
                    worker.dismiss()

    def end_idle(self) -> None:
        with self._lock:
            if self._spare is not None and time.monotonic() - self._spare.idle_since > _IDLE_SECONDS:
                self._spare.dismiss()
                self._spare = None
        multiprocessing.active_children()  # This clears away the processes that have ended.

    def end_all(self) -> None:
        with self._lock:
            for worker in filter(None, [self._spare, *self._lent]):
                worker.kill()
            self._spare = None


# The rest runs in the worker's own process.


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Ctrl+C, the server ends its workers itself.
    if sys.platform != "win32":
        os.setsid()
    # As a daemon, the process ends with the server. But a daemon may not start the process that reads workbooks.
    multiprocessing.current_process().daemon = False
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    for module in _PRELOADED:
        importlib.import_module(module)

    def ask(message: Any) -> Any:
        pipe.send((_MESSAGE, message))
        return pipe.recv()

    with suppress(EOFError, OSError):
        while True:
            task = pipe.recv()
            start = time.process_time()
            pipe.send(_outcome(task, ask))
            pipe.send(time.process_time() - start)


def _outcome(task: Callable[[Ask], Any], ask: Ask) -> tuple[str, Any]:
    """An error is made anew, since one of a plugin's own class may not survive the way to the server."""
    try:
        return _RETURNED, task(ask)
    except InputError as error:
        return _RAISED, InputError(*error.problems)
    except OperationError as error:
        return _RAISED, OperationError(*error.args)
    except Exception as error:
        traceback.print_exc()
        message = f"{type(error).__name__}: {error}. This is a fault in hydroassess. Nothing that was saved is lost."
        return _RAISED, OperationError(Problem("internal-fault", message))


def _end_with_the_server() -> None:
    """A server that is killed cannot end its workers, and a run must not go on to store its result unseen."""
    if server := multiprocessing.parent_process():
        server.join()
        if sys.platform != "win32":
            os.killpg(0, signal.SIGTERM)
        os._exit(1)
