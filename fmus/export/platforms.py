"""The platforms that FMUs are built for, and where each one's binary lies in the archive."""

import platform
import struct
import sys
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from fmus.errors import BuildError

_SYSTEMS = {  # zig's name, FMI 2's folder, and the library's ending
    "linux": ("linux-gnu.2.17", "linux64", ".so"),
    "windows": ("windows-gnu", "win64", ".dll"),
    "darwin": ("macos", "darwin64", ".dylib"),
}
_PAGE_BITS = 14


class Target(NamedTuple):
    processor: str
    system: str
    has_avx2: bool = False

    @property
    def zig_name(self) -> str:
        return f"{self.processor}-{_SYSTEMS[self.system][0]}"

    @property
    def suffix(self) -> str:
        return _SYSTEMS[self.system][2]

    def folder(self, fmi: int) -> str:
        return _SYSTEMS[self.system][1] if fmi == 2 else f"{self.processor}-{self.system}"


ALL_TARGETS = (
    Target("x86_64", "linux"),
    Target("x86_64", "windows"),
    Target("x86_64", "darwin"),
    Target("aarch64", "darwin"),
)


def host() -> Target:
    system = "windows" if sys.platform == "win32" else sys.platform
    if system not in _SYSTEMS:
        raise BuildError(f"cannot compile for {sys.platform}; use Linux, macOS or Windows")
    processor = platform.machine().lower()
    return Target({"amd64": "x86_64", "arm64": "aarch64"}.get(processor, processor), system)


@cache
def this_processor() -> Target:
    """For builds that stay on this machine. AVX2 is quicker, and changes no bit of a result."""
    found = np.show_config("dicts").get("SIMD Extensions", {}).get("found", [])
    return host()._replace(has_avx2=not {"AVX2", "X86_V3"}.isdisjoint(found))


def universal_binary(libraries: Sequence[bytes]) -> bytes:
    """One Mach-O file for several processors, since FMI 2 has one folder for all Macs."""
    page = 1 << _PAGE_BITS
    header, body = struct.pack(">II", 0xCAFEBABE, len(libraries)), b""
    for library in libraries:
        body += bytes(-len(body) % page)
        processor = struct.unpack_from("<II", library, 4)
        header += struct.pack(">5I", *processor, page + len(body), len(library), _PAGE_BITS)
        body += library
    return header.ljust(page, b"\0") + body
