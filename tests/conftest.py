import signal

import pytest


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_reaches_child_processes():
    """A shell's background jobs ignore Ctrl-C, and pass that on to the commands under test."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
