"""Build a component into an FMU, through the cache."""

import inspect
import os
import shutil
import uuid
import zipfile
from collections.abc import Mapping
from pathlib import Path
from threading import Lock

from fmpy import platform, sharedLibraryExtension

from fmus.cache import cached_folder, digest, source_digest
from fmus.declaration.component import Component, declared, trace
from fmus.declaration.variables import Settable, Structure
from fmus.errors import DeclarationError
from fmus.export.c_source import equations_source, variables_source
from fmus.export.compiler import compile_library, host_target
from fmus.export.description import model_description, model_identifier
from fmus.export.program import Program

_RUNTIME = Path(__file__).parent / "runtime"
_FMUS = Path(__file__).parents[1]
_OWN_PACKAGES = (_FMUS, _FMUS.parent / "controllers")
_MEMBERS = ("modelDescription.xml", "sources/*", f"binaries/*/*{sharedLibraryExtension}")
_CASADI = Lock()  # its expression graphs are not thread-safe; compiling is what takes the time


def build_fmu(component: Component, file: str | os.PathLike[str]) -> Path:
    """Write `component` as an FMI 2.0 Co-Simulation FMU whose start values are its settings."""
    folder = _built(component, start_values(component))
    target = Path(file)
    partial = target.with_name(f".{target.name}.{uuid.uuid4().hex}")
    try:
        with zipfile.ZipFile(partial, "w") as archive:
            for member in (path for pattern in _MEMBERS for path in sorted(folder.glob(pattern))):
                # A bare ZipInfo has a fixed date, so equal builds give equal archives.
                entry = zipfile.ZipInfo(member.relative_to(folder).as_posix())
                entry.external_attr = 0o100644 << 16
                archive.writestr(entry, member.read_bytes(), zipfile.ZIP_DEFLATED)
        return partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def unpacked_fmu(component: Component) -> Path:
    """The cached, unzipped FMU for this structure. The caller sets its `start_values`."""
    return _built(component, _numbers(component, {}))


def start_values(component: Component) -> dict[str, float]:
    return _numbers(component, component.settings)


def _numbers(component: Component, settings: Mapping[str, object]) -> dict[str, float]:
    return {
        scalar: variable.number(settings.get(name, variable.default))
        for name, variable in declared(component, Settable).items()
        for scalar in variable.scalar_names(component.settings)
    }


def _built(component: Component, starts: Mapping[str, float]) -> Path:
    cls = type(component)
    tools = source_digest(_FMUS, "casadi", "fmpy", "pvlib", "ziglang"), host_target()
    package = _own_package(cls)
    files: dict[str, bytes] = {}
    if package:  # the package's sources say all that tracing would, and much sooner
        structure = [component.settings[name] for name in declared(component, Structure)]
        key = digest(tools, source_digest(package), cls.__qualname__, structure, starts)
    else:
        files = _generate(component, starts)
        key = digest(tools, files)

    def fill(folder: Path) -> None:
        shutil.copytree(_RUNTIME, folder / "sources", copy_function=shutil.copyfile)
        (folder / "sources").chmod(0o755)
        for name, content in (files or _generate(component, starts)).items():
            (folder / name).write_bytes(content)
        library = model_identifier(component) + sharedLibraryExtension
        compile_library(folder / "sources" / "fmi2.c", folder / "binaries" / platform / library)

    return cached_folder("fmus", f"{model_identifier(component)}-{key}", fill)


def _generate(component: Component, starts: Mapping[str, float]) -> dict[str, bytes]:
    with _CASADI:
        record = trace(component)
        try:
            program = Program(record)
            equations = equations_source(program)
            unsigned = model_description(component, program, starts, guid="")
        except DeclarationError as error:
            raise DeclarationError(f"{type(component).__name__}: {error}") from None
        guid = f"{{{uuid.UUID(digest(equations, unsigned, source_digest(_RUNTIME)))}}}"
        files = {
            "modelDescription.xml": model_description(component, program, starts, guid),
            "sources/equations.h": equations.encode(),
            "sources/variables.h": variables_source(program, starts, guid).encode(),
        }
        del record, program  # freed under the lock too
    return files


def _own_package(cls: type) -> Path | None:
    """The folder of the heliocosim package that defines `cls`, if one does."""
    file = getattr(inspect.getmodule(cls), "__file__", None)
    return next((p for p in _OWN_PACKAGES if file and Path(file).is_relative_to(p)), None)
