"""How the inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile at the first call and keep the machine code on disk for later runs.

    numba notices a change only in the file of the function that it caches. After editing one
    file of this package, delete its `__pycache__` so that the callers are compiled again too.
    """
    try:
        return cast(_Function, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:
        # No folder can be written, so each run has to compile.
        return cast(_Function, numba.njit(error_model="numpy")(function))
