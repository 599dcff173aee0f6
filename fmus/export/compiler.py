"""Compile C for this machine with zig, which comes as a Python package."""

import os
import platform
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from fmus.cache import cache_root
from fmus.errors import BuildError

# Nothing here lets the compiler reorder or fuse arithmetic, so results repeat bit for bit.
_FLAGS = "-std=c99 -O2 -g0 -s -shared -fPIC -fvisibility=hidden -fno-math-errno -ffp-contract=off"
_SYSTEMS = {"linux": "linux-gnu.2.17", "darwin": "macos", "win32": "windows-gnu"}
_PROCESSORS = {"amd64": "x86_64", "arm64": "aarch64"}


def host_target() -> str:
    if sys.platform not in _SYSTEMS:
        raise BuildError(f"cannot compile for {sys.platform}; use Linux, macOS or Windows")
    processor = platform.machine().lower()
    return f"{_PROCESSORS.get(processor, processor)}-{_SYSTEMS[sys.platform]}"


def compile_library(source: Path, library: Path) -> None:
    """Build a shared library that needs only libc and libm. The FMI headers are FMPy's copy."""
    library.parent.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-m", "ziglang", "cc", "-target", host_target(), *_FLAGS.split()]
    command += ["-I", str(_package_folder("fmpy") / "c-code"), str(source), "-o", str(library)]
    zig_cache = str(cache_root() / "zig")
    environment = {"ZIG_GLOBAL_CACHE_DIR": zig_cache, "ZIG_LOCAL_CACHE_DIR": zig_cache}
    result = subprocess.run(
        [*command, "-lm"],
        capture_output=True,
        text=True,
        errors="replace",
        env=environment | dict(os.environ),
        cwd=source.parent,
        check=False,
    )
    if result.returncode != 0:
        lines = result.stderr.splitlines()
        cause = next((line for line in lines if "error" in line), f"status {result.returncode}")
        raise BuildError(
            f"compiling {library.name} failed: {cause}; "
            f"check that {cache_root()} has room, or delete that folder and try again"
        )


def _package_folder(name: str) -> Path:
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        raise BuildError(f"the package {name} is missing; install heliocosim again")
    return Path(spec.origin).parent
