"""The C loop's library, and the structures that it shares with Python."""

import ctypes
from collections.abc import Sequence
from ctypes import POINTER, c_double, c_int, c_size_t, c_uint, c_void_p
from functools import cache
from pathlib import Path

import numpy as np
from fmpy import sharedLibraryExtension

from fmus.cache import cached_folder, digest
from fmus.export.compiler import compile_library
from fmus.export.platforms import host

_SOURCE = Path(__file__).with_name("loop.c")

FUNCTIONS = (
    "fmi2SetReal",
    "fmi2SetInteger",
    "fmi2SetBoolean",
    "fmi2DoStep",
    "fmi2GetReal",
    "fmi2GetInteger",
    "fmi2GetBoolean",
)


class Group(ctypes.Structure):
    _fields_ = (("count", c_size_t), ("references", POINTER(c_uint)), ("places", POINTER(c_size_t)))

    @staticmethod
    def of(variables: Sequence[tuple[int, int]]) -> "Group":
        """From each variable's value reference and its place among the signals."""
        count = len(variables)
        references = (c_uint * count)(*(reference for reference, _ in variables))
        return Group(count, references, (c_size_t * count)(*(place for _, place in variables)))


class Part(ctypes.Structure):
    _fields_ = (
        ("instance", c_void_p),
        ("functions", c_void_p * len(FUNCTIONS)),
        ("inputs", Group * 3),
        ("outputs", Group * 3),
    )


class Plan(ctypes.Structure):
    _fields_ = (
        ("part_count", c_size_t),
        ("signal_count", c_size_t),
        ("weather_count", c_size_t),
        ("parts", POINTER(Part)),
        ("signals", POINTER(c_double)),
        ("reals", POINTER(c_double)),
        ("whole_numbers", POINTER(c_int)),
        ("failed_part", c_size_t),
    )


@cache
def loop_library() -> ctypes.CDLL:
    name = "loop" + sharedLibraryExtension
    key = digest(_SOURCE.read_bytes(), host())
    folder = cached_folder("master", key, lambda folder: compile_library([_SOURCE], folder / name))
    library = ctypes.CDLL(str(folder / name))
    array = np.ctypeslib.ndpointer(np.float64, flags="C_CONTIGUOUS")
    library.heliocosim_exchange.argtypes = [POINTER(Plan), c_size_t, c_int]
    library.heliocosim_advance.argtypes = [POINTER(Plan), c_size_t, array, array, array]
    library.heliocosim_advance.restype = c_size_t
    return library
