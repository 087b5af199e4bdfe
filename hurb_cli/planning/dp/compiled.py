"""How the inner loops are compiled."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile at the first call and keep the machine code on disk for later runs."""
    return _compile(function)


def compiled_leaf(function: _Function) -> _Function:
    """For a function that neither makes nor returns an array, and so need not count references.

    The counts are atomic operations, which took longer than the arithmetic between them.
    """
    return _compile(function, _nrt=False)


def _compile(function: _Function, **options: Any) -> _Function:
    # numba notices a change only in a function's own file, yet callees and constants from other
    # files are compiled into it. The name is part of the cache's key, so it carries their digest.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename).parent)}"
    try:
        return cast(_Function, numba.njit(cache=True, error_model="numpy", **options)(function))
    except RuntimeError:
        # No folder can be written, so each run has to compile.
        return cast(_Function, numba.njit(error_model="numpy", **options)(function))


@cache
def _digest(folder: Path) -> str:
    here = Path(__file__).parent
    sources = sorted({*folder.glob("*.py"), *here.glob("*.py"), here.parent / "problem.py"})
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]
