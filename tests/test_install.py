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
from public_data import LIECHTENSTEIN
from tiny_town import needs_osrm

README = (ROOT / "README.md").read_text()
COMMANDS = re.findall(r"(?m)^scripts/run (.*)", README)
LOCAL_LINK = r'(?:\]\(|<img src=")(?!https?:|#)([^)#"]+)'  # the file that a link or a picture names
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def run(*command, **settings):
    """Run a program that must succeed, and return its output."""
    done = subprocess.run(command, capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def clone(tmp_path):
    """A folder with those files of a clone that the README's commands read."""
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "tspd_ray").mkdir()
    shutil.copy(ROOT / "tspd_ray/everyday.toml", tmp_path / "tspd_ray")
    return tmp_path


@needs_osrm
def test_the_readmes_day_on_real_roads_runs(clone, public):
    (clone / "benchmarks/maps").mkdir(parents=True)
    shutil.copy(public(LIECHTENSTEIN), clone / "benchmarks" / LIECHTENSTEIN)
    (command,) = [command for command in COMMANDS if "--roads" in command]
    assert "Warning" not in tspd(*shlex.split(command), cwd=clone).stderr
    assert "no-fly zone" in (clone / "day.html").read_text()


def test_the_readmes_first_command_runs_on_ray(clone):
    (command,) = [command for command in COMMANDS if "--roads" not in command]
    assert "--engine ray" in command
    assert "of 18 customers by drone" in tspd(*shlex.split(command), cwd=clone).stdout
    assert (clone / "route.html").exists()


def test_links_in_the_manual_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target in re.findall(LOCAL_LINK, page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def built_wheel(folder):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT)
    (wheel,) = folder.glob("*.whl")
    return wheel


def install(package, environment):
    """Install a package into a new environment, and return its site-packages.

    The environment borrows the dependencies from the present one, but not this checkout.
    """
    venv.create(environment)
    (site,) = environment.glob("lib/*/site-packages")
    run(*PIP, "install", *OFFLINE, "--target", site, package)
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return site


def assert_is_whole(site):
    for file in ("bin/tspd", "tspd_ray/py.typed", "tspd_ray/studies/reports/published.toml"):
        assert (site / file).exists()


def test_the_package_installs_from_its_git_url(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    site = install(f"git+{ROOT.as_uri()}", tmp_path / "environment")
    assert_is_whole(site)
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    vehicles = run(
        tmp_path / "environment/bin/python", "-m", "tspd_ray", "vehicles", cwd=tmp_path, env=variables
    )
    assert "driver_cost" in vehicles


def test_an_installed_package_solves_on_both_engines_and_writes_nothing_to_its_folder(tmp_path):
    environment = tmp_path / "environment"
    site = install(built_wheel(tmp_path), environment)
    assert_is_whole(site)
    installed_files = set(site.rglob("*"))

    def python(*arguments):
        variables = os.environ | {"TSPD_CACHE_DIR": str(tmp_path / "cache")}
        variables.pop("PYTHONPATH", None)  # it may lead to this checkout
        return run(environment / "bin/python", *arguments, cwd=tmp_path, env=variables)

    assert str(site) in python("-c", "import tspd_ray; print(tspd_ray.__file__)")
    assert "driver_cost" in python("-m", "tspd_ray", "vehicles")

    solve = ["-m", "tspd_ray", "solve", SMALL, "--algorithm", "grasp", "--iterations", "50"]
    solve += ["--json", "--out", "results", "--plot", "route.html"]
    on_threads = json.loads(python(*solve, "--engine", "threads"))
    on_ray = json.loads(python(*solve, "--engine", "ray"))
    assert on_threads["truck_route"] == on_ray["truck_route"]
    assert set(site.rglob("*")) == installed_files
