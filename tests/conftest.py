from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def recordings():
    """The folder of third-party recordings, which is not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip(f"the third-party recordings are not in {folder}")
    return folder
