import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture
def samples():
    return ROOT / "samples"


@pytest.fixture
def cases():
    return ROOT / "tests" / "cases"


@pytest.fixture
def lossy(samples):
    """The drilled cube, whose bore is on a kind of surface that does not exist."""
    text = (samples / "drilled-cube.step").read_text()
    return re.sub("CYLINDRICAL_SURFACE", "IMAGINED_SURFACE", text).encode()
