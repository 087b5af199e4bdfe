import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def shared():
    """The folder that holds the real `data/` and `formats/`."""
    folder = os.environ.get("HURB_SHARED")
    if not folder:
        pytest.skip("set HURB_SHARED to the folder with the real data/ and formats/")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def no_ambient_config(monkeypatch):
    monkeypatch.delenv("HURB_CONFIG", raising=False)
