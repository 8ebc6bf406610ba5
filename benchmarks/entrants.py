"""A user's functions as entrants of a campaign: naming them, and sending them to workers."""

import hashlib
import importlib
import inspect
import os
import pickle
import re
import sys
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from shopbeam._listing import is_spec
from shopbeam.model.errors import InputError

_PATH = re.compile(r"([A-Za-z_]\w*(?:\.\w+)*):([A-Za-z_][\w.]*)")
_SIGNATURE = "(shop, objective, *, time_limit, seed, report)"


@dataclass(frozen=True)
class Function:
    """A user's algorithm."""

    name: str
    source: str
    """A digest of its text, to tell when it has been edited. Empty if there is no text."""
    content: Callable[..., Any] | bytes

    def loaded(self) -> Callable[..., Any]:
        """The function itself."""
        function: Callable[..., Any]
        function = pickle.loads(self.content) if isinstance(self.content, bytes) else self.content
        return function

    def packed(self) -> "Function":
        """The same as bytes, with the user's own modules, which a worker may not have."""
        import cloudpickle

        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [one for one in _own_modules(self.loaded()) if one.__name__ not in registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return replace(self, content=cloudpickle.dumps(self.loaded()))
        except Exception as error:
            raise InputError(f"{self.name} cannot be sent to a worker: {error!r}") from error
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def names_a_function(text: str) -> bool:
    """Whether a text is `package.module:function`, rather than a spec or a file."""
    text = text.strip()
    is_mistyped_spec = is_spec(text) and not os.path.exists(text.partition(":")[0] + ".py")
    return bool(_PATH.fullmatch(text)) and not is_mistyped_spec and not os.path.exists(text)


def entrant_of(given: Any) -> str | Function:
    """Gives a spec back as it is, and a function with its name."""
    if isinstance(given, str) and names_a_function(given):
        given = _imported(given.strip())
    elif not callable(given):
        return given  # type: ignore[no-any-return]
    inner = _innermost(given)
    name = getattr(given, "__name__", None) or getattr(inner, "__name__", type(inner).__name__)
    try:
        inspect.signature(given).bind(None, "", time_limit=0, seed=0, report=None)
    except TypeError as error:
        raise InputError(f"{name} must take {_SIGNATURE}: {error}") from None
    except ValueError:  # it does not tell its signature
        pass
    source = ""
    with suppress(OSError, TypeError):
        source = hashlib.sha256(inspect.getsource(inner).encode()).hexdigest()[:16]
    return Function(name, source, given)


def _innermost(function: Any) -> Any:
    while hasattr(function, "func"):  # a partial
        function = function.func
    return function


def _imported(path: str) -> Any:
    module, _, name = path.partition(":")
    try:
        with _working_folder_first():
            found: Any = importlib.import_module(module)
        for part in name.split("."):
            found = getattr(found, part)
    except Exception as error:
        raise InputError(f"cannot load {path}: {error!r}") from error
    if not callable(found):
        raise InputError(f"{path} is no function, but {type(found).__name__}")
    return found


@contextmanager
def _working_folder_first() -> Iterator[None]:
    """Finds modules where `python -m` would. An installed command does not look there."""
    sys.path.insert(0, folder := os.getcwd())
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(folder)
        if folder not in sys.path:  # the function may import more of them when it runs
            sys.path.append(folder)


def _own_modules(function: Any) -> list[ModuleType]:
    """Lists the function's top package and the loaded modules beside it, unless it is installed."""
    top = sys.modules.get(str(getattr(_innermost(function), "__module__", "")).partition(".")[0])
    root = _import_root(top) if top else None
    libraries = [Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib")]
    if root is None or any(map(root.is_relative_to, libraries)):
        return []
    return [
        module
        for name, module in list(sys.modules.items())
        if _import_root(module) == root and name.partition(".")[0] not in ("shopbeam", "__main__")
        if name == module.__name__
    ]


def _import_root(module: Any) -> Path | None:
    """The folder on the search path that a module of Python text was found in."""
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    if not isinstance(file, str) or not file.endswith(".py"):
        return None
    folders = Path(file).absolute().parents
    depth = module.__name__.count(".") + file.endswith("__init__.py")
    return folders[depth] if depth < len(folders) else None
