"""Settings that make a run's processes start quickly, and end when they are told to."""

import ctypes
import signal
import sys

_PR_SET_PDEATHSIG, _PR_SET_NAME = 1, 15


def end_at_interrupt() -> None:
    """Let Ctrl-C end the process. Python's handler would wait for compiled code to return."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


def end_with_parent() -> None:
    """End this process when its parent ends, even by being killed. Only Linux offers this."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def show_as(name: str) -> None:
    """Name this process for `top` and `ps`, on Linux."""
    ctypes.CDLL(None).prctl(_PR_SET_NAME, name.encode())


def do_without_pandas() -> None:
    """Make pandas unimportable. pyarrow would import it, which takes longer than most jobs."""
    if "pandas" not in sys.modules:
        sys.meta_path.insert(0, _WithoutPandas())


class _WithoutPandas:
    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("this process was declared not to use pandas", name=name)
