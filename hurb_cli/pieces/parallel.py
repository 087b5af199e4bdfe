"""Run the pieces of a long job here, on this machine's cores or on a cluster, and lose none."""

import multiprocessing
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from hurb_cli.errors import HurbError, InputError
from hurb_cli.pieces.cluster import run_on_cluster
from hurb_cli.pieces.piece import Failure, Piece, Tick, attempt
from hurb_cli.pieces.store import PieceStore
from hurb_cli.pieces.workers import run_on_workers, usable_cores

__all__ = ["Piece", "PieceStore", "Tick", "run_pieces"]

T = TypeVar("T")

_MOST_LISTED = 10


def run_pieces(
    pieces: Sequence[Piece[T]],
    *,
    jobs: int | None,
    scheduler: str | None = None,
    store: PieceStore | None = None,
    on_progress: Tick | None = None,
) -> list[T]:
    """The results, in the order of `pieces`, which is also the order in which they start.

    `jobs` is the number of processes; None means one for each core that this process may use.
    `on_progress` is called in this thread with each further number of steps done. Processes start
    fastest while the caller has no other thread, so let it draw any progress bar.

    With a `store`, kept results are reused, new ones are kept as they come, and failures are
    raised together after all other pieces. Without one, the first failure ends the run.
    """
    if repeated := [name for name, n in Counter(piece.name for piece in pieces).items() if n > 1]:
        raise ValueError(f"Pieces need names of their own: {repeated}")
    progress = _Progress(pieces, on_progress)
    results = _kept(pieces, store) if store else {}
    progress.complete(*results)
    to_do = {key: piece for key, piece in enumerate(pieces) if key not in results}
    failures: dict[int, Failure] = {}
    try:
        with closing(_outcomes(to_do, jobs, scheduler, progress.tick)) as outcomes:
            for key, outcome in outcomes:
                if isinstance(outcome, Failure):
                    failures[key] = outcome
                    if store is None:
                        break
                else:
                    if store:
                        store.save(pieces[key].name, outcome)
                    results[key] = outcome
                progress.complete(key)
        if failures:
            raise _error({pieces[key].name: failures[key] for key in sorted(failures)})
    except HurbError as error:
        if store and results:
            kept = f"{len(results)} of {len(pieces)} pieces are kept in {store.folder}"
            error.args = (f"{error}\n{kept}; the same command goes on from there.",)
        raise
    return [results[key] for key in range(len(pieces))]


def _kept(pieces: Sequence[Piece[T]], store: PieceStore) -> dict[int, T]:
    results = {}
    for key, piece in enumerate(pieces):
        with suppress(KeyError):
            results[key] = store.load(piece.name)
    return results


def _outcomes(
    pieces: Mapping[int, Piece[T]],
    jobs: int | None,
    scheduler: str | None,
    tick: Callable[[int, int], None],
) -> Generator[tuple[int, T | Failure], None, None]:
    jobs = min(jobs or usable_cores(), len(pieces))
    if scheduler and pieces:
        yield from run_on_cluster(pieces, scheduler)
    elif jobs > 1 and not multiprocessing.current_process().daemon:  # which may have no children
        yield from run_on_workers(pieces, jobs, tick)
    else:
        # As in the workers, since the number of threads can change a sum's last bit.
        with threadpool_limits(1):
            for key, piece in pieces.items():
                yield key, attempt(piece, partial(tick, key))


class _Progress:
    """Counts each piece's steps exactly once, however often it runs and whatever it reports."""

    def __init__(self, pieces: Sequence[Piece[Any]], report: Tick | None) -> None:
        self._left = [piece.steps for piece in pieces]
        self._report = report

    def tick(self, key: int, steps: int) -> None:
        self._count({key: min(steps, self._left[key])})

    def complete(self, *keys: int) -> None:
        self._count({key: self._left[key] for key in keys})

    def _count(self, steps: Mapping[int, int]) -> None:
        for key, count in steps.items():
            self._left[key] -= count
        if self._report and (total := sum(steps.values())):
            self._report(total)


def _error(failures: Mapping[str, Failure]) -> HurbError:
    """One error for all. Pieces that failed alike share a line."""
    names_by_message = defaultdict(list)
    for name, failure in failures.items():
        names_by_message[failure.message].append(name)
    lines = [f"{'; '.join(_first(names))}: {text}" for text, names in names_by_message.items()]
    heading = [f"{len(failures)} pieces failed"] if len(failures) > 1 else []
    kind = InputError if all(one.is_input_error for one in failures.values()) else HurbError
    error = kind("\n  - ".join([*heading, *_first(lines)]))
    if trace := next(iter(failures.values())).trace:
        # A notebook shows notes; the command line does not.
        error.add_note(trace)
    return error


def _first(items: list[str]) -> list[str]:
    more = len(items) - _MOST_LISTED
    return [*items[:_MOST_LISTED], f"and {more} more"] if more > 0 else items
