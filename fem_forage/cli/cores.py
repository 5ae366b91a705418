"""Drawing on two cores. Threads cannot, and a new process would spend as long on its imports."""

import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any

Task = Callable[[], Any]
_MOST_TASKS = 256  # each has a ticket of one byte
_may_fork = False


def allow_forking() -> None:
    """Only for a process that is wholly ours. On other systems, a fork is unsafe or unknown."""
    global _may_fork
    _may_fork = sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1


def _take_tasks(tasks: Sequence[Task], tickets: int) -> dict[int, Any]:
    done = {}
    while ticket := os.read(tickets, 1):
        done[ticket[0]] = tasks[ticket[0]]()
    return done


def _fork() -> int:
    sys.stdout.flush()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return os.fork()  # the one other thread only waits for Ctrl-C


def shared_out(tasks: Sequence[Task]) -> list[Any]:
    """What each task gives. They must not share an open file.

    Any that the second process fails at is done again here, so its error is told as usual.
    """
    if not _may_fork or len(tasks) > _MOST_TASKS:
        return [task() for task in tasks]
    (tickets, supply), (answers, answering) = os.pipe(), os.pipe()
    os.write(supply, bytes(range(len(tasks))))
    os.close(supply)
    if not (helper := _fork()):
        try:
            signal.set_wakeup_fd(-1)
            os.close(answers)
            with os.fdopen(answering, "wb") as pipe:
                pipe.write(pickle.dumps(_take_tasks(tasks, tickets)))
            os._exit(0)
        finally:
            os._exit(1)
    os.close(answering)
    try:
        with os.fdopen(answers, "rb") as pipe:
            done, theirs = _take_tasks(tasks, tickets), pipe.read()
    except BaseException:
        os.kill(helper, signal.SIGINT)
        raise
    finally:
        os.close(tickets)
    done |= {} if os.waitpid(helper, 0)[1] else pickle.loads(theirs)
    return [done[number] if number in done else task() for number, task in enumerate(tasks)]
