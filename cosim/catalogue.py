"""The types of part that a scenario can name: ours, and those of other installed packages."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec
from pathlib import Path

from fmus import Component, SettingError
from fmus.declaration.component import is_catalogued, traits
from fmus.sources import digest

ENTRY_POINT_GROUP = "heliocosim.parts"


def _subclasses(cls: type[Component]) -> Iterator[type[Component]]:
    for each in cls.__subclasses__():
        yield each
        yield from _subclasses(each)


def _shipped_types() -> dict[str, type[Component]]:
    """The plant's parts and then the controllers, each in alphabetical order."""
    import_module("fmus.components")
    import_module("controllers.language")  # and with it the package, which imports all the others
    named = [cls for cls in _subclasses(Component) if is_catalogued(cls)]
    named.sort(key=lambda cls: (traits(cls).discrete, traits(cls).type_name))
    return {traits(cls).type_name: cls for cls in named}


PART_TYPES = _shipped_types()


def installed_types() -> dict[str, list[EntryPoint]]:
    """Not yet imported. A name has several entries if several packages claim it."""
    found: dict[str, list[EntryPoint]] = {}
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        found.setdefault(entry.name, []).append(entry)
    return dict(sorted(found.items()))


def load_installed(entries: list[EntryPoint]) -> object:
    """Raises SettingError."""
    first = entries[0]
    if entries[1:]:
        packages = " and ".join(map(package_of, entries))
        raise SettingError(f"{packages} both offer the type '{first.name}'; uninstall one")
    try:
        return first.load()
    except Exception as error:  # importing runs the package's code
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        raise SettingError(
            f"{package_of(first)} offers '{first.name}' as {first.value}, which fails to load "
            f"({cause}); mend or reinstall that package"
        ) from error


def installed_name(cls: type) -> str | None:
    """The type's name, if an installed package offers this very class."""
    for name, (entry, *others) in installed_types().items():
        if not others and name not in PART_TYPES and _top(entry.module) == _top(cls.__module__):
            with suppress(SettingError):
                if load_installed([entry]) is cls:
                    return name
    return None


def package_of(entry: EntryPoint) -> str:
    return entry.dist.name if entry.dist else _top(entry.module)


def package_digest(entry: EntryPoint) -> str:
    """Of its version and its Python sources, which in an editable install change alone."""
    spec = find_spec(_top(entry.module))
    folders = spec.submodule_search_locations if spec else None
    files = [file for folder in folders or () for file in sorted(Path(folder).rglob("*.py"))]
    if spec and spec.origin and not folders:
        files = [Path(spec.origin)]
    sources = [hashlib.sha256(file.read_bytes()).digest() for file in files]
    return digest(entry.value, entry.dist and entry.dist.version, sources)


def _top(module: str) -> str:
    return module.partition(".")[0]
