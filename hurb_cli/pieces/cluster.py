"""Pieces on a Dask cluster. Each travels with its data, so the workers need no shared disk."""

import logging
import time
import warnings
from collections import deque
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, TypeVar

from hurb_cli.errors import HurbError, InputError
from hurb_cli.pieces.piece import Failure, Piece, attempt, code_identity
from hurb_cli.pieces.workers import use_one_thread

T = TypeVar("T")

CONNECT_S = 10.0
# Workers may be starting, or being replaced.
WAIT_FOR_WORKERS_S = 20.0
_POLL_S = 0.02
_CENSUS_EVERY_S = 1.0
# One piece running and one waiting keep a thread busy, without the whole run in the scheduler.
_PIECES_PER_THREAD = 2


def run_on_cluster(
    pieces: Mapping[int, Piece[T]], address: str
) -> Generator[tuple[int, T | Failure], None, None]:
    """Each piece's key and outcome, as they come. Dask itself reruns a lost worker's pieces."""
    with _connected(address) as client:
        census = _Census(client, address)
        waiting, running = deque(pieces), dict[int, Any]()
        while waiting or running:
            room = _PIECES_PER_THREAD * census.threads() - len(running)
            for _ in range(min(room, len(waiting))):
                key = waiting.popleft()
                running[key] = client.submit(_run, pieces[key].work, code_identity(), pure=False)
            finished = [key for key, future in running.items() if future.done()]
            for key in finished:
                try:
                    outcome = _outcome(running[key])
                except TimeoutError:  # the result was lost with its worker, and is made again
                    continue
                del running[key]
                yield key, outcome
            if not finished:
                time.sleep(_POLL_S)


def _run(work: Any, identity: str) -> Any:
    """On a worker, which may have joined since the last census."""
    if code_identity() != identity:
        return Failure(f"a worker has hurb {code_identity()}, and the caller {identity}.")
    use_one_thread()
    return attempt(Piece("", work), lambda steps: None)


def _outcome(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result(timeout=WAIT_FOR_WORKERS_S)
    except KilledWorker:
        return Failure("each worker that ran it died. If memory ran out, give the workers more.")
    except (OSError, CancelledError):
        raise
    except Exception as error:
        return Failure.of(error)


class _Census:
    """Counts the cluster's threads, and checks each worker's code when it first appears."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._threads: dict[str, int] = {}
        self._due = 0.0

    def threads(self) -> int:
        if time.monotonic() >= self._due:
            threads = self._present()
            if newcomers := [worker for worker in threads if worker not in self._threads]:
                self._check_code(newcomers)
            self._threads, self._due = threads, time.monotonic() + _CENSUS_EVERY_S
        return sum(self._threads.values())

    def _present(self) -> dict[str, int]:
        deadline = time.monotonic() + WAIT_FOR_WORKERS_S
        while self._client.status == "running":
            if threads := self._client.nthreads():
                return dict(threads)
            if time.monotonic() > deadline:
                raise HurbError(
                    f"The Dask scheduler at {self._address} has no workers. "
                    f"Start some with `dask worker {self._address} --nthreads 1`."
                )
            time.sleep(10 * _POLL_S)
        raise ConnectionError

    def _check_code(self, workers: list[str]) -> None:
        answers = self._client.run(code_identity, workers=workers, on_error="return")
        for worker, answer in answers.items():
            # A worker that has just gone is no fault.
            if answer != code_identity() and not isinstance(answer, OSError):
                has = f"hurb {answer}" if isinstance(answer, str) else f"no usable hurb ({answer})"
                raise HurbError(
                    f"The Dask worker at {worker} has {has}, but this is hurb {code_identity()}. "
                    "Install the same hurb on the scheduler and every worker, and restart them."
                )


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise HurbError(
            "--scheduler needs Dask. Install hurb with its extra, as hurb-cli[cluster]."
        ) from None
    connect: Any = distributed.Client
    with _dask_unlogged():
        try:
            client = connect(address, timeout=CONNECT_S, set_as_default=False)
        except (ValueError, TypeError) as error:
            raise InputError(
                f"--scheduler {address}: {error}. Write it as tcp://HOST:8786."
            ) from error
        except OSError as error:
            raise HurbError(
                f"No Dask scheduler answers at {address}. Check the address, and that "
                "`dask scheduler` is running there."
            ) from error
        try:
            yield client
        except (OSError, CancelledError) as error:
            raise HurbError(f"Lost the connection to the Dask scheduler at {address}.") from error
        finally:
            client.close()


@contextmanager
def _dask_unlogged() -> Iterator[None]:
    """Dask logs tracebacks for faults that it survives, or that are told here in a sentence."""
    logger = logging.getLogger("distributed")
    children = [logging.getLogger(f"distributed.{name}") for name in ("client", "core", "comm")]
    levels = {one: one.level for one in (logger, *children)}
    for one in levels:
        one.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        for one, level in levels.items():
            one.setLevel(level)
