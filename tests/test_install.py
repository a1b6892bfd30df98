"""The package as users install it, and the README as they follow it."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest
from helpers import ROOT, SMALL, tspd

README = (ROOT / "README.md").read_text()


def run(*command, **settings):
    done = subprocess.run(command, capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_readmes_commands_and_its_python_example(tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "tspd_ray").mkdir()
    shutil.copy(ROOT / "tspd_ray/everyday.toml", tmp_path / "tspd_ray")
    commands = re.findall(r"(?m)^scripts/run (.*)", README)
    assert any("--engine ray" in command for command in commands)
    for command in commands:
        assert tspd(*shlex.split(command, comments=True), cwd=tmp_path).stdout
    (example,) = re.findall(r"(?s)```python\n(.*?)```", README)
    assert "Sortie(launch=" in run(sys.executable, "-c", example, cwd=tmp_path)


def test_links_in_the_manual_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_solves_on_both_engines_and_writes_nothing_to_its_folder(tmp_path, source):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    if source == "wheel":
        run(*pip, "wheel", *offline, "--wheel-dir", tmp_path, ROOT)
        (package,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("not a git checkout")
    # A new environment. It borrows the dependencies, but not this checkout, from the present one.
    venv.create(home := tmp_path / "environment")
    (site,) = home.glob("lib/*/site-packages")
    run(*pip, "install", *offline, "--target", site, package)
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    files = set(site.rglob("*"))
    assert site / "tspd_ray/py.typed" in files
    assert (site / "bin/tspd").exists()

    python = home / "bin/python"
    settings = {"cwd": tmp_path, "env": os.environ | {"TSPD_CACHE_DIR": str(tmp_path / "cache")}}
    assert str(site) in run(python, "-c", "import tspd_ray; print(tspd_ray.__file__)", **settings)
    assert "driver_cost" in run(python, "-m", "tspd_ray", "vehicles", **settings)
    assert site / "tspd_ray/studies/reports/published.toml" in files
    search = [
        "--algorithm",
        "grasp",
        "--iterations",
        "50",
        "--json",
        "--out",
        "results",
        "--plot",
        "route.html",
    ]
    plans = [
        json.loads(run(python, "-m", "tspd_ray", "solve", SMALL, *search, "--engine", engine, **settings))
        for engine in ("threads", "ray")
    ]
    assert plans[0]["truck_route"] == plans[1]["truck_route"]
    assert set(site.rglob("*")) == files
