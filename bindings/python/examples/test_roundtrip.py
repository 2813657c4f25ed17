"""A round trip as a test: point FOLDER at your own exports, and run pytest."""

from pathlib import Path

import cadconv
import pytest

FOLDER = Path(__file__).resolve().parents[3] / "samples"


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.step")), ids=lambda path: path.name)
def test_the_shape_comes_back_from_iges(path: Path) -> None:
    comparison = cadconv.roundtrip(path, to="iges")
    assert comparison, str(comparison)
