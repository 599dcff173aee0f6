import subprocess
import sys

import pytest

from fmus import BuildError
from fmus.cache import cached_folder
from fmus.components import Pipe, Trough
from fmus.export.build import unpacked_fmu

RACER = """
import sys, time
from fmus.cache import cached_folder

def fill(folder):
    print("filled")
    time.sleep(1)
    (folder / "content").write_text("whole")

print((cached_folder("kind", "key", fill) / "content").read_text())
"""


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HELIOCOSIM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_number_never_rebuilds_and_a_structure_does():
    assert unpacked_fmu(Trough(length=55, preset="ls-2")) == unpacked_fmu(Trough())
    assert unpacked_fmu(Pipe(fluid="water")) != unpacked_fmu(Pipe())


def test_parallel_runs_fill_an_entry_once(empty_cache):
    command = [sys.executable, "-c", RACER]
    racers = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(3)]
    words = [word for racer in racers for word in racer.communicate()[0].split()]
    assert sorted(words) == ["filled", "whole", "whole", "whole"]


def test_a_damaged_entry_is_made_again(empty_cache):
    def fill(folder):
        (folder / "content").write_text("whole")

    (cached_folder("kind", "key", fill) / "content").write_text("who")
    assert (cached_folder("kind", "key", fill) / "content").read_text() == "whole"


def test_a_failed_fill_leaves_no_entry(empty_cache):
    with pytest.raises(ZeroDivisionError):
        cached_folder("kind", "key", lambda folder: 1 / 0)
    assert not [path for path in (empty_cache / "kind").iterdir() if path.is_dir()]


def test_an_unusable_cache_names_the_remedy(empty_cache):
    empty_cache.write_text("a file")
    with pytest.raises(BuildError, match="set HELIOCOSIM_CACHE"):
        cached_folder("kind", "key", print)
