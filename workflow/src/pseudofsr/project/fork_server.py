"""A process that imports the libraries once, and forks a copy of itself for each local job.

On small data, starting Python and importing would take several times as long as the work. A job
is still a process of its own, with the same script as on a cluster. It needs Linux.
"""

import ast
import json
import os
import select
import signal
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from pseudofsr.project.processes import end_at_interrupt, end_with_parent, show_as

# BLAS reads these when it is imported, so all of the server's jobs have one thread.
_THREAD_LIMITS = ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")
_LONGEST_REQUEST = 1 << 16


class ForkServer:
    """The server as Snakemake's process sees it. Any thread may call `run`."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    def run(self, script: str, name: str, environment: dict[str, str]) -> int:
        """Run a Python script in a process of this name, and return what `subprocess` would."""
        request = json.dumps([script, name, os.getcwd(), environment]).encode()
        ours, theirs = os.pipe()
        with open(ours, "rb") as answer:
            with self._lock, open(theirs, "wb"), suppress(ConnectionError):
                if self._process is None or self._process.poll() is not None:
                    self._start()
                socket.send_fds(self._requests, [request], [theirs])
            # No answer means that the server died, and its jobs with it.
            return int(answer.read() or -signal.SIGKILL)

    def close(self) -> None:
        if self._process is not None:
            self._requests.close()
            self._process.wait()

    def _start(self) -> None:
        self._requests, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        limits = {f"{library}_NUM_THREADS": "1" for library in _THREAD_LIMITS}
        with theirs:
            self._process = subprocess.Popen(
                # With -P, a user's own numpy.py in the project is not taken for the library.
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                env=os.environ | limits,
            )


def _serve(requests: socket.socket) -> list[Any]:
    """Fork for each request, until Snakemake ends. Only a forked job returns, with its request."""
    answers: dict[int, int] = {}  # by process id, the pipe that waits for its exit code
    endings, alarm = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)  # a byte whenever a job ends
    signal.signal(signal.SIGCHLD, lambda *_: None)
    signal.set_wakeup_fd(alarm)
    events = select.poll()
    for source in (endings, requests):
        events.register(source, select.POLLIN)
    while True:
        if endings in dict(events.poll()):
            os.read(endings, _LONGEST_REQUEST)
            _answer_for_finished_jobs(answers)
            continue
        message, pipes, *_ = socket.recv_fds(requests, _LONGEST_REQUEST, 1)
        if not message:
            os._exit(0)
        request = json.loads(message)
        _import_for(request[0])
        if job := os.fork():
            answers[job] = pipes[0]
            continue
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for pipe in (*answers.values(), *pipes, endings, alarm, requests.detach()):
            os.close(pipe)
        return request


def _answer_for_finished_jobs(answers: dict[int, int]) -> None:
    for job in list(answers):
        finished, status = os.waitpid(job, os.WNOHANG)
        if finished:
            with suppress(BrokenPipeError), open(answers.pop(job), "w") as answer:
                answer.write(str(os.waitstatus_to_exitcode(status)))


def _import_for(script: str) -> None:
    with suppress(Exception):  # the job will meet the same error, and report it
        statements = ast.parse(Path(script).read_bytes()).body
        imports = [each for each in statements if isinstance(each, ast.Import | ast.ImportFrom)]
        exec(compile(ast.Module(list(imports), []), script, "exec"), {})
        if jit := sys.modules.get("pseudofsr.kernels.jit"):
            jit.load_compiled()


def _become_job(script: str, name: str, folder: str, environment: dict[str, str]) -> None:
    end_with_parent()
    show_as(name)
    os.chdir(folder)
    os.environ.update(environment)
    code = compile(Path(script).read_bytes(), script, "exec")
    exec(code, {"__name__": "__main__", "__file__": script})


if __name__ == "__main__":
    end_at_interrupt()
    _become_job(*_serve(socket.socket(fileno=int(sys.argv[1]))))
