import io
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from hurb_cli.pieces import piece
from hurb_cli.pieces import store as piece_store
from hurb_cli.pieces.store import PieceStore

plain = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5)
numeric = arrays.arrays(st.sampled_from(["f8", "i8", "?"]), arrays.array_shapes(min_side=0))
trees = st.recursive(
    plain | numeric | st.floats().map(np.float64),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.tuples(inner, inner)
        | st.dictionaries(st.text(max_size=3) | st.integers(), inner, max_size=3)
    ),
    max_leaves=6,
)


@settings(max_examples=60)
@given(tree=trees)
def test_a_result_comes_back_with_its_types_and_digits(tmp_path_factory, tree):
    store = PieceStore(tmp_path_factory.mktemp("pieces"), "inputs")
    store.save("../a/b: c", tree)
    with np.printoptions(floatmode="unique"):
        assert repr(store.load("../a/b: c")) == repr(tree)


@pytest.mark.parametrize("result", [{1}, np.array([None]), piece.Failure("a named tuple")])
def test_what_would_come_back_changed_is_refused(tmp_path, result):
    with pytest.raises(TypeError, match="cannot be kept"):
        PieceStore(tmp_path, "inputs").save("a", [result])


def test_other_inputs_or_other_code_reuse_nothing(tmp_path, monkeypatch):
    PieceStore(tmp_path, "inputs").save("a", 1)
    assert PieceStore(tmp_path, "inputs").load("a") == 1
    with pytest.raises(KeyError):
        PieceStore(tmp_path, "other inputs").load("a")
    monkeypatch.setattr(piece_store, "code_identity", lambda: "other code")
    with pytest.raises(KeyError):
        PieceStore(tmp_path, "inputs").load("a")


def test_the_identity_follows_the_source_but_not_its_line_ends(tmp_path, monkeypatch):
    monkeypatch.setattr(piece, "__file__", str(tmp_path / "backtest" / "piece.py"))
    identities = []
    for source in (b"x = 1\n", b"x = 1\r\n", b"x = 2\n"):
        (tmp_path / "module.py").write_bytes(source)
        identities.append(piece.code_identity.__wrapped__())
    assert identities[0] == identities[1] != identities[2]


def test_a_damaged_or_swapped_piece_is_not_used(tmp_path):
    store = PieceStore(tmp_path, "inputs")
    store.save("a", np.arange(5.0))
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    store.save("b", np.arange(6.0))
    (other,) = set(tmp_path.iterdir()) - {path}
    places = range(0, len(whole), 13)
    flipped = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in places]
    for damaged in [other.read_bytes(), *(whole[:at] for at in places), *flipped]:
        path.write_bytes(damaged)
        with pytest.raises(KeyError):
            store.load("a")
    assert store.reused == 0


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_a_pickle_is_not_loaded_even_under_a_right_checksum(tmp_path):
    store, marker, archive = PieceStore(tmp_path, "inputs"), tmp_path / "ran", io.BytesIO()
    np.savez(archive, tree=np.array([Touch(marker)]))
    for content in (archive.getvalue(), pickle.dumps(Touch(marker))):
        store._path("a").write_bytes(store._checksum("a", content) + content)
        with pytest.raises(KeyError):
            store.load("a")
    assert not marker.exists()


def test_clearing_spares_other_files(tmp_path):
    store = PieceStore(tmp_path / "pieces", "inputs")
    store.save("a", 1)
    store.clear()
    assert not store.folder.exists()
    store.save("a", 1)
    (store.folder / "notes.txt").touch()
    store.clear()
    assert [path.name for path in store.folder.iterdir()] == ["notes.txt"]
