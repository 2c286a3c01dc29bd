"""A worker process. It reads tasks from standard input, and ends when its parent does.

This file is run as a script: ``multiprocessing`` would import the user's main script once more.
"""

import contextlib
import ctypes
import logging
import os
import pickle
import queue
import signal
import sys
import threading

_PR_SET_PDEATHSIG = 1


def main() -> None:
    """Answer each pickled task with None when it begins, and then with its pickled outcome."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when to stop
    if sys.platform == "linux":  # works even while a solver keeps the listener from running
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # The pipes move aside, so that a protocol which prints or reads cannot garble them.
    tasks, outcomes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(tasks))
        os._exit(0)

    def send(answer: object) -> None:
        pickle.dump(answer, outcomes)
        outcomes.flush()

    from coplan.experiments.task import execute

    for name in "coplan.files", "coplan.run":  # the parent shows each note and warning once
        logging.getLogger(name).disabled = True
    threading.Thread(target=listen, daemon=True).start()
    while True:
        task = pickle.loads(inbox.get())
        send(None)
        outcome = execute(task)
        sys.stdout.flush()
        send(outcome)


if __name__ == "__main__":
    main()
