import socket
import sys
from functools import partial

import pytest

from hurb_cli.errors import HurbError, InputError
from hurb_cli.pieces import cluster as dask_runner
from hurb_cli.pieces.parallel import Piece, PieceStore, run_pieces
from hurb_cli.pieces.piece import code_identity
from tests.pieces import toy_pieces as toy
from tests.pieces.dask_cluster import cluster  # noqa: F401
from tests.pieces.toy_pieces import squares, values

# ruff: noqa: F811


def test_a_cluster_that_falls_apart_step_by_step(cluster, tmp_path, monkeypatch, capfd):
    """One test, because starting a cluster takes seconds."""
    run = partial(run_pieces, jobs=None, scheduler=cluster.address)
    ran = run([Piece(str(n), toy.whereabouts) for n in range(8)])
    assert {pid for pid, _ in ran} == {worker.pid for worker in cluster.workers}
    assert all(threads <= {1} for _, threads in ran)

    with monkeypatch.context() as patch:
        patch.setattr("hurb_cli.pieces.piece.__version__", "0.0.1")
        code_identity.cache_clear()
        with pytest.raises(HurbError, match=r"worker at .* has hurb .*Install the same hurb"):
            run(squares(2))
    code_identity.cache_clear()

    # One worker is killed in the middle of a piece, and another piece is wrong.
    store, ticks = PieceStore(tmp_path / "pieces", "inputs"), []
    pieces = squares(12)
    pieces[5] = pieces[5]._replace(work=partial(toy.die_once, tmp_path / "died", 5))
    bad = Piece("bad", partial(toy.fail, InputError("a gap")))
    with pytest.raises(InputError, match="bad: a gap\n12 of 13 pieces are kept"):
        run([bad, *pieces], store=store, on_progress=ticks.append)
    assert sum(ticks) == 37
    assert {worker.poll() for worker in cluster.workers} == {None, -9}
    assert values(run(squares(14), store=store)) == [n * n for n in range(14)]
    assert store.reused == 12

    monkeypatch.setattr(dask_runner, "WAIT_FOR_WORKERS_S", 0.1)
    with pytest.raises(HurbError, match="has no workers"):
        run([Piece("fatal", toy.die)])

    monkeypatch.setattr(dask_runner, "WAIT_FOR_WORKERS_S", 60)
    monkeypatch.setattr(dask_runner, "_Census", census_after(cluster.scheduler.kill))
    with pytest.raises(HurbError, match="Lost the connection"):
        run(squares(2))
    assert "Traceback" not in capfd.readouterr().err


def census_after(action, census=dask_runner._Census):
    def start(*arguments):
        action()
        return census(*arguments)

    return start


def test_a_worker_that_joins_late_with_other_code_computes_nothing():
    outcome = dask_runner._run(toy.die, "0.0.1")
    assert "and the caller 0.0.1" in outcome.message


def test_no_scheduler_there(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(dask_runner, "CONNECT_S", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"tcp://127.0.0.1:{listener.getsockname()[1]}"
    with pytest.raises(HurbError, match=f"No Dask scheduler answers at {address}"):
        run_pieces(squares(1), jobs=None, scheduler=address)
    with pytest.raises(InputError, match="tcp://HOST:8786"):
        run_pieces(squares(1), jobs=None, scheduler="tcp://127.0.0.1:port")


def test_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(HurbError, match=r"hurb-cli\[cluster\]"):
        run_pieces(squares(1), jobs=None, scheduler="unused")
