"""The package as a user gets it: in a new environment, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import cosim
from fmus.cache import cache_root


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_runs_the_year(route, tmp_path, request):
    root, source = request.config.rootpath, tmp_path / "source"
    uv = sys.executable, "-m", "uv"
    # A repository of its own, so that uncommitted work is tested and ignored files are not.
    for name in call("git", "ls-files", "-co", "--exclude-standard", cwd=root).splitlines():
        if (root / name).exists():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(root / name, source / name)
    if route == "wheel":
        call(*uv, "build", "--wheel", "--out-dir", tmp_path, cwd=source)
        (requirement,) = tmp_path.glob("*.whl")
    else:
        git = "git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        for arguments in ("init",), ("add", "."), ("commit", "--no-gpg-sign", "-m", "Copy"):
            call(*git, *arguments, cwd=source)
        requirement = f"git+{source.as_uri()}"
    environment = tmp_path / "environment"
    call(*uv, "venv", "--python", sys.executable, environment, cwd=tmp_path)
    call(*uv, "pip", "install", "--python", environment, requirement, cwd=tmp_path)
    shutil.rmtree(source)

    (command,) = environment.glob("*/heliocosim*")
    caches = {
        "HELIOCOSIM_CACHE": str(tmp_path / "cache"),
        "ZIG_GLOBAL_CACHE_DIR": str(cache_root() / "zig"),
    }
    summary = json.loads(
        call(command, "run", "--json", "--out", "out", cwd=tmp_path, env=os.environ | caches)
    )
    assert (tmp_path / "out/report.html").stat().st_size > 1e6
    expected = cosim.run().summary["net_electricity_kwh"]
    assert summary["steps"] == 105120
    assert summary["net_electricity_kwh"] == pytest.approx(expected, rel=1e-3)
    shutil.rmtree(environment)  # a gigabyte
