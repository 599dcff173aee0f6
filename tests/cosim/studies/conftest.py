import shutil
from pathlib import Path

import pytest

TOY = """\
format_version = 1
simulation = { step = 1, duration = 1 }
weather.source = "none"
parts.f.type = "toy.py:Functions"
parts.gremlin.type = "toy.py:Gremlin"
"""


@pytest.fixture
def toy(tmp_path):
    """A scenario of one step."""
    shutil.copy(Path(__file__).with_name("toy.py"), tmp_path)
    (tmp_path / "toy.toml").write_text(TOY)
    return tmp_path / "toy.toml"
