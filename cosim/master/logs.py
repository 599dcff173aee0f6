"""What FMUs say through their loggers."""

import ctypes
import itertools
import weakref
from functools import cache
from typing import Any

from fmpy import fmi2

from cosim.master.native import loop_library

MOST_MESSAGES = 20

_LISTENER = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int, ctypes.c_char_p)
_NUMBERS = itertools.count(1)


class Log:
    """An instance's first few distinct warnings, and the last thing that it said."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.last = ""
        self._last_status = 0
        self.number = next(_NUMBERS)
        _LOGS[self.number] = self

    def hear(self, status: int, text: bytes | None) -> None:
        message = " ".join((text or b"").decode(errors="replace").split())
        if status >= 2 or self._last_status < 2:  # chatter after an error must not hide it
            self.last, self._last_status = message, status
        if status == 1 and message not in self.warnings and len(self.warnings) < MOST_MESSAGES:
            self.warnings.append(message)

    @property
    def is_fatal(self) -> bool:
        """Then the standard allows no further call, not even to free the instance."""
        return self._last_status == 4

    def fmi2_callbacks(self) -> Any:
        callbacks = fmi2.fmi2CallbackFunctions()
        callbacks.logger = _formatter()[0]
        callbacks.allocateMemory = fmi2.defaultCallbacks.allocateMemory
        callbacks.freeMemory = fmi2.defaultCallbacks.freeMemory
        callbacks.componentEnvironment = self.number
        return callbacks


_LOGS: weakref.WeakValueDictionary[int, Log] = weakref.WeakValueDictionary()


@cache
def _formatter() -> tuple[Any, Any]:
    """The C logger, and the listener that it calls, which the cache keeps alive."""

    def listen(number: int | None, status: int, text: bytes) -> None:
        if log := _LOGS.get(number or 0):
            log.hear(status, text.replace(b"##", b"#"))

    library, listener = loop_library(), _LISTENER(listen)
    ctypes.c_void_p.in_dll(library, "heliocosim_listener").value = ctypes.cast(
        listener, ctypes.c_void_p
    ).value
    return ctypes.cast(library.heliocosim_log, fmi2.fmi2CallbackLoggerTYPE), listener
