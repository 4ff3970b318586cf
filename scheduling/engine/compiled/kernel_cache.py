"""Compiled kernels on disk, each under a fingerprint of all the code and constants that it can reach.

numba's own cache looks only at the date of a kernel's file. It would go on running an old copy of a helper
or a constant that lives in another.
"""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import Enum
from pathlib import Path
from pickle import UnpicklingError
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching
from numba.core.runtime import rtsys
from platformdirs import user_cache_path

ENGINE = f"{__name__.rsplit('.', 2)[0]}."


class KernelCache(caching.NullCache):
    """Fingerprints a kernel at its first call, when the helpers further down its file exist too."""

    on_miss: Callable[[Callable[..., Any]], bool] | None = None  # says whether to look again

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self.function, self.options = function, options

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would refresh the context, which imports all that compiling needs: a third of a second.
        rtsys.initialize(context)
        found = self._load(signature, context)
        if found is None and self.on_miss and self.on_miss(self.function):
            return self._load(signature, context)
        return found

    def _load(self, signature: Any, context: Any) -> Any:
        for folder in folders():
            with suppress(OSError):
                files = self._files(folder, signature)
                try:
                    if found := files._load_overload(signature, context):
                        return found
                except (EOFError, UnpicklingError):  # cut short by a crash or a full disk
                    files.flush()  # or saving would trip over the same index
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Where nothing can be written, the kernel still runs, and the next process compiles it again."""
        for folder in folders():
            with suppress(OSError):
                return self._files(folder, signature).save_overload(signature, compiled)

    def _files(self, folder: Path, signature: Any) -> Any:
        parts = [repr(self.options), *_describe(self.function, set()), *_layout(signature)]
        place = _Place(folder, hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16])
        serialiser = type("Serialiser", (caching.CompileResultCacheImpl,), {"_locator_classes": [place]})
        return type("Files", (caching.Cache,), {"_impl_class": serialiser})(self.function)


def folders() -> list[Path]:
    """In order of preference. A read-only install can be read from, but writes to the user's cache."""
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, "kernels")]
    return [Path(__file__).parent / "__pycache__" / "kernels", user_cache_path("dutyline") / "kernels"]


class _Place:
    """What numba asks of a cache locator."""

    def __init__(self, folder: Path, fingerprint: str) -> None:
        self.folder, self.fingerprint = folder, fingerprint

    def from_function(self, function: Callable[..., Any], file: str) -> "_Place":
        return self

    def get_cache_path(self) -> str:
        return str(self.folder)

    def ensure_cache_path(self) -> None:
        os.makedirs(self.folder, exist_ok=True)
        tempfile.TemporaryFile(dir=self.folder).close()

    def get_source_stamp(self) -> str:
        return self.fingerprint

    get_disambiguator = get_source_stamp


def _is_ours(name: str | None) -> bool:
    return (name or "").startswith(ENGINE)


def _describe(value: Any, seen: set[int]) -> Iterator[str]:
    """Whatever compiling would freeze of a value, in a form that is the same in every process."""
    if inspect.isclass(value):
        members = {name: member.value for name, member in getattr(value, "__members__", {}).items()}
        fields = getattr(value, "_fields", ()), getattr(value, "_field_defaults", {})
        yield f"{value.__module__}.{value.__qualname__} {members} {fields}"
    elif callable(value):
        yield from _describe_function(inspect.unwrap(value), seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, tuple):
        yield f"{getattr(value, '_fields', len(value))}"
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames}"
        yield from _describe(value.co_consts, seen)
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, str | bytes | int | float | Enum | np.generic | np.dtype | None):
        yield repr(value)
    else:
        yield type(value).__qualname__


def _describe_function(function: Any, seen: set[int]) -> Iterator[str]:
    module = getattr(function, "__module__", None)
    yield f"{module}.{getattr(function, '__name__', '')}"
    if id(function) in seen or not _is_ours(module) or not inspect.isfunction(function):
        return
    seen.add(id(function))
    cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _describe((function.__code__, function.__defaults__, cells), seen)
    names = sorted(_names(function.__code__))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [value for value in used if isinstance(value, ModuleType) and _is_ours(value.__name__)]
    used += [vars(home)[name] for home in modules for name in names if name in vars(home)]
    yield from _describe(tuple(used), seen)


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _layout(types: Any) -> Iterator[str]:
    """The arguments' types, with the order of each named tuple's fields, which numba's own key omits."""
    for kind in types:
        yield f"{kind} {getattr(kind, 'fields', '') if isinstance(kind, numba.types.BaseTuple) else ''}"
        if isinstance(kind, numba.types.BaseTuple):
            yield from _layout(kind)
