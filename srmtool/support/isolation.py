"""Running compiled code that can hang or crash in a child process, where it can be stopped."""

import multiprocessing
import signal
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

Result = TypeVar("Result")


def run_isolated(task: Callable[[], Result], seconds: float) -> Result:
    """Return what the task returns, or raise what it raises.

    Raises TimeoutError after `seconds`, and ChildProcessError if the child dies. The caller only waits,
    so Ctrl-C reaches it at once. Where there is no fork, the task must be picklable.
    """
    context: Any = multiprocessing.get_context("spawn" if sys.platform == "win32" else "fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_serve, args=(task, seconds, receiver, sender))
    child.start()
    try:
        sender.close()
        if not receiver.poll(seconds):
            raise TimeoutError
        succeeded, outcome = receiver.recv()
    except EOFError:
        raise ChildProcessError from None
    finally:
        child.kill()
        child.join()
        receiver.close()
    if not succeeded:
        raise outcome
    return cast(Result, outcome)


def _serve(task: Callable[[], object], seconds: float, receiver: Any, sender: Any) -> None:
    receiver.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        # The kernel ends this process even if the parent was killed and cannot.
        for number in (signal.SIGALRM, signal.SIGPIPE, signal.SIGTERM):
            signal.signal(number, signal.SIG_DFL)
        signal.alarm(int(seconds) + 2)
    try:
        sender.send((True, task()))
    except Exception as error:
        sender.send((False, error))
