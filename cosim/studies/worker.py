"""A process that runs cases, one at a time. If one hangs or crashes, only the process is lost."""

import gc
import json
import os
import queue
import signal
import subprocess
import sys
import threading
from typing import Any


class Worker:
    """It starts when first needed, and again after each loss."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None

    def run(self, request: dict[str, Any], timeout: float) -> dict[str, Any]:
        """The case's figures and `warnings`, or else its `failure`."""
        if self._process is None or self._process.poll() is not None:
            self._start()
        process, expired = self._process, threading.Event()
        assert process and process.stdin and process.stdout

        def expire() -> None:
            expired.set()
            process.kill()

        timer = threading.Timer(timeout, expire)
        timer.daemon = True
        timer.start()
        try:
            print(json.dumps(request), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())
        except (OSError, ValueError):
            status = process.wait()
            ending = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            late = (
                f"it took over {timeout:g} s and was stopped; if it needs longer, raise the timeout"
            )
            return {"failure": late if expired.is_set() else f"its process crashed ({ending})"}
        finally:
            timer.cancel()

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()

    def _start(self) -> None:
        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        self._process = subprocess.Popen(
            # With -P a user's weather.py in the working folder cannot stand in for our package.
            [sys.executable, "-P", "-c", "from cosim.studies.worker import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | one_thread,
            start_new_session=True,  # so that Ctrl-C is not taken for a crash
        )
        assert self._process.stdout
        self._process.stdout.readline()  # its start does not count against a case's time


def serve() -> None:
    gc.set_threshold(100_000)  # or it searches the imports again and again
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # users' parts may print
    requests: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            requests.put(line)
        os._exit(0)  # the study is gone, so even a case that hangs must end

    threading.Thread(target=listen, daemon=True).start()
    from cosim.errors import InputError, RunError
    from cosim.simulation import run
    from cosim.studies.cases import figures

    print("ready", file=answers, flush=True)
    while True:
        request = json.loads(requests.get())
        request["overrides"].setdefault("simulation.record_interval", 86400)
        try:
            summary = run(**request).summary
            row = figures(summary) | {"warnings": "; ".join(summary["warnings"])}
        except (InputError, RunError) as error:
            row = {"failure": str(error)}
        except Exception as error:  # a user's part may raise anything
            row = {"failure": f"{type(error).__name__}: {error}"}
        print(json.dumps(row), file=answers, flush=True)
