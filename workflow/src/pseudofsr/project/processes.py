"""Settings of a whole process, by which those of a run start quickly and end when told to."""

import ctypes
import signal
import sys

_PR_SET_PDEATHSIG, _PR_SET_NAME = 1, 15


def end_at_interrupt() -> None:
    """Python would notice Ctrl-C only once compiled code returns, which can take minutes."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


def end_with_parent() -> None:
    """Even if that is killed. Only Linux offers this."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def show_as(name: str) -> None:
    """Name this process for `top` and `ps`, on Linux."""
    ctypes.CDLL(None).prctl(_PR_SET_NAME, name.encode())


def do_without_pandas() -> None:
    """pyarrow imports pandas if it can, which takes longer than most jobs do."""
    if "pandas" not in sys.modules:
        sys.meta_path.insert(0, _WithoutPandas())


class _WithoutPandas:
    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("this process was declared not to use pandas", name=name)
