"""Runs cases in another process. If one hangs or crashes, only that process is lost."""

import json
import os
import signal
import subprocess
import sys
import threading

from cosim.studies.cases import Request
from cosim.studies.outcome import Outcome


class Worker:
    """It starts when first needed, and again after each loss."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None

    def run(self, request: Request, timeout: float) -> Outcome:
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
            print(json.dumps(vars(request)), file=process.stdin, flush=True)
            return Outcome(**json.loads(process.stdout.readline()))
        except (OSError, ValueError):
            status = process.wait()
            ending = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            late = (
                f"it took over {timeout:g} s and was stopped; if it needs longer, raise the timeout"
            )
            return Outcome(failure=late if expired.is_set() else f"its process crashed ({ending})")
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
            [sys.executable, "-P", "-c", "from cosim.studies.serving import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | one_thread,
            start_new_session=True,  # so that Ctrl-C is not taken for a crash
        )
        assert self._process.stdout
        self._process.stdout.readline()  # its start does not count against a case's time
