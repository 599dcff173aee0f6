import sys

import pytest

from cosim.cli import main
from cosim.scenario.document import BUILT_IN


@pytest.fixture
def heliocosim(monkeypatch, capsys, tmp_path):
    """Run the command in an empty folder, and return its status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["heliocosim", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit_:
            main()
        return exit_.value.code or 0, *capsys.readouterr()

    return run


@pytest.fixture
def edited(tmp_path):
    """Write a built-in scenario with some text replaced, as plant.toml."""

    def write(*replacements, scenario="reference"):
        text = BUILT_IN[scenario].read_text(encoding="utf-8")
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "plant.toml").write_text(text, encoding="utf-8")
        return tmp_path / "plant.toml"

    return write
