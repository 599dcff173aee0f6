"""Live beside a user's own weather.py or controllers.py, which hides our package of that name.

The name stays the user's. We import all of our package at once and leave only its submodules in
`sys.modules`, where `from weather.table import …` finds them without asking for `weather`. That is
why nothing in cosim imports from those two packages' top level.
"""

import pkgutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

_ROOT = Path(__file__).parents[1]
_SHAREABLE, _NOT_SHAREABLE = ("controllers", "weather"), ("fmus", "heliotables")

_hidden: dict[str, ModuleType] = {}
"""Our packages whose names a user's modules have."""


def find_own_packages() -> None:
    """Raises ImportError if a user's module is in the way for good."""
    for name in (*_NOT_SHAREABLE, *_SHAREABLE):
        theirs = None if name in _hidden else _in_the_way(name)
        if theirs is None:
            continue
        if name in _NOT_SHAREABLE:
            raise _rename(theirs, name)
        ours = [module.name for module in pkgutil.iter_modules([str(_ROOT / name)])]
        for module in pkgutil.iter_modules([str(theirs.parent)] * (theirs.stem == "__init__")):
            if module.name in ours:
                raise _rename(theirs.with_name(module.name), f"{name}.{module.name}")
        _import_whole(name)
        script = getattr(sys.modules.get("__main__"), "__file__", None)
        if name in sys.modules:
            _lend_our_names(sys.modules[name], name)
        elif script and Path(script).resolve() == theirs.resolve():  # it cannot mean itself
            sys.modules[name] = _hidden[name]
        elif _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)


@contextmanager
def own_packages() -> Iterator[None]:
    """Within it the names are ours, for code such as pickle that imports a package by its name."""
    theirs = {name: sys.modules.get(name) for name in _hidden}
    sys.modules.update(_hidden)
    try:
        yield
    finally:
        for name, module in theirs.items():
            del sys.modules[name]
            if module:
                sys.modules[name] = module


def _in_the_way(name: str) -> Path | None:
    if name in sys.modules:
        file = getattr(sys.modules[name], "__file__", None)
    else:
        file = (spec := PathFinder.find_spec(name)) and spec.origin
    is_ours = not file or Path(file).resolve() == (_ROOT / name / "__init__.py").resolve()
    return None if is_ours else Path(str(file))


def _rename(file: Path, name: str) -> ImportError:
    return ImportError(f"{file} hides heliocosim's own '{name}'; give it another name")


def _import_whole(name: str) -> None:
    spec = spec_from_file_location(name, _ROOT / name / "__init__.py")
    assert spec and spec.loader
    _hidden[name] = package = module_from_spec(spec)
    with own_packages():
        spec.loader.exec_module(package)
        for module in pkgutil.walk_packages(package.__path__, f"{name}."):
            import_module(module.name)


def _lend_our_names(theirs: ModuleType, name: str) -> None:
    """So that `from controllers import StateMachine` works, even inside their controllers.py."""
    ours = _hidden[name]

    def borrowed(attribute: str) -> Any:
        if attribute not in ours.__all__:
            raise AttributeError(f"module '{name}' has no attribute '{attribute}'")
        return getattr(ours, attribute)

    vars(theirs).setdefault("__getattr__", borrowed)


class _LendingLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        _lend_our_names(module, self.name)
        super().exec_module(module)


class _Finder:
    """It finds the user's module as Python would, once they import it."""

    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name) if name in _hidden else None
        if spec and spec.origin and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _LendingLoader(name, spec.origin)
        return spec
