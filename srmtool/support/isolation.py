"""Running compiled code that can hang or crash in a child process, where it can be stopped."""

import logging
import multiprocessing
import signal
import sys
import threading
import time
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar, cast

from srmtool.support.messages import log

Result = TypeVar("Result")

# Windows has no fork, and macOS's Accelerate library is reported not to survive one.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
SILENCE_S = 3.0  # after which the parent says that the child is still working
_STARTING = threading.Lock()


def run_isolated(task: Callable[[], Result], seconds: float) -> Result:
    """Return what the task returns, or raise what it raises. What it logs is logged here.

    Raises TimeoutError after `seconds`, and ChildProcessError if the child dies. The caller only waits,
    so Ctrl-C reaches it at once. The task must be picklable, and not defined in the main script.
    """
    context: Any = multiprocessing.get_context(START_METHOD)
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_serve, args=(task, seconds, log.getEffectiveLevel(), receiver, sender))
    _start(child)
    try:
        sender.close()
        kind, outcome = _wait(receiver, seconds)
    except EOFError:
        raise ChildProcessError from None
    finally:
        child.kill()
        child.join()
        receiver.close()
    if kind == "error":
        raise outcome
    return cast(Result, outcome)


def _start(child: Any) -> None:
    """Start the child from any process, and without running the user's script again.

    A worker of multiprocessing.Pool may have no children, lest they outlive it; ours has a time limit.
    A spawned child imports the main script, which the task does not need and which may have no guard.
    """
    process = multiprocessing.current_process()
    with _STARTING:
        is_daemon, main = process.daemon, sys.modules["__main__"]
        try:
            process.daemon = False
            if START_METHOD == "spawn":
                sys.modules["__main__"] = ModuleType("__main__")
            child.start()
        finally:
            process.daemon, sys.modules["__main__"] = is_daemon, main


def _wait(receiver: Any, seconds: float) -> tuple[str, Any]:
    deadline = time.monotonic() + seconds
    while (left := deadline - time.monotonic()) > 0:
        if not receiver.poll(min(left, SILENCE_S)):
            log.info("still working")
            continue
        kind, content = receiver.recv()
        if kind != "log":
            return kind, content
        log.log(*content)
    raise TimeoutError


class _ToParent(logging.Handler):
    def __init__(self, sender: Any) -> None:
        super().__init__()
        self._sender = sender

    def emit(self, record: logging.LogRecord) -> None:
        self._sender.send(("log", (record.levelno, record.getMessage())))


def _serve(task: Callable[[], object], seconds: float, level: int, receiver: Any, sender: Any) -> None:
    receiver.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        # The kernel ends this process even if the parent was killed and cannot.
        for number in (signal.SIGALRM, signal.SIGPIPE, signal.SIGTERM):
            signal.signal(number, signal.SIG_DFL)
        signal.alarm(int(seconds) + 2)
    log.handlers, log.filters, log.propagate = [_ToParent(sender)], [], False
    log.setLevel(level)
    try:
        sender.send(("result", task()))
    except Exception as error:
        sender.send(("error", error))
