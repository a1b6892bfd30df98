import subprocess
import sys
import tomllib

import pytest
import yaml
from helpers import ROOT
from packaging.specifiers import SpecifierSet

import tspd_ray
from tspd_ray.engine.ray.isolation import import_ray

sys.path.insert(0, str(ROOT / "scripts"))
import fetch_benchmarks
import public_data


def commit_all(repository):
    git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "files"]):
        subprocess.run([*git, *arguments], check=True, capture_output=True)
    return subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()


def test_fetch_copies_the_named_folder_at_the_named_commit(tmp_path, monkeypatch, capsys):
    repository = tmp_path / "host/owner/sets"
    (repository / "deep/case").mkdir(parents=True)
    for name in ("deep/a.txt", "deep/case/tau.csv", "other.txt"):
        (repository / name).write_text("pinned")
    pinned = commit_all(repository)
    (repository / "deep/a.txt").write_text("later")
    commit_all(repository)
    sources = {
        name: fetch_benchmarks.Source("owner/sets", commit, "deep/*")
        for name, commit in (("good", pinned), ("gone", "1" * 40))
    }
    monkeypatch.setattr(fetch_benchmarks, "SETS", sources)
    monkeypatch.setattr(
        sys, "argv", ["fetch", "--host", (tmp_path / "host").as_uri(), "--into", str(tmp_path / "into")]
    )
    for _ in range(2):
        with pytest.raises(SystemExit, match="cannot fetch gone from owner/sets"):
            fetch_benchmarks.main()
    files = {
        path.relative_to(tmp_path / "into").as_posix(): path.read_text()
        for path in tmp_path.glob("into/**/*")
        if path.is_file()
    }
    assert files == {"good/a.txt": "pinned", "good/case/tau.csv": "pinned"}
    assert "already there" in capsys.readouterr().out


def test_the_reproductions_sweep_is_valid_and_as_large_as_the_papers(shared):
    text = (ROOT / "scripts/reproduction/sweep.toml").read_text().replace("../..", str(shared))
    runs = [tspd_ray.sweep(block, dry_run=True).runs for block in tomllib.loads(text)["block"]]
    assert (runs[0], runs[1], runs[5], len(runs)) == (1080, 1800, 1440, 8)


def test_a_missing_public_file_is_named_before_a_run_and_other_drone_speeds_are_left_out(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(public_data, "PLACES", [tmp_path])
    (tmp_path / "agatz").mkdir()
    for name in (*range(10), "alpha_1-3", "alpha_3-3"):
        (tmp_path / f"agatz/uniform-{name}-n50.txt").touch()
    assert len(public_data.agatz_files(50)) == 10
    with pytest.raises(SystemExit, match=r"tsplib/pr1002\.tsp is missing"):
        public_data.require("tsplib")


def test_every_source_is_pinned_and_has_what_the_benchmarks_read(shared):
    assert all(len(source.commit) == 40 for source in fetch_benchmarks.SETS.values())
    public_data.require(*fetch_benchmarks.SETS)


def test_the_slurm_script_is_valid_bash():
    assert subprocess.run(["bash", "-n", ROOT / "scripts/sweep.sbatch"]).returncode == 0


def test_cluster_yaml_is_valid_and_mounts_what_an_install_needs():
    import_ray(local=True)
    from ray.autoscaler._private.util import prepare_config, validate_config

    config = yaml.safe_load((ROOT / "cluster.yaml").read_text())
    validate_config(prepare_config(config))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert {"tspd_ray", "scripts", "pyproject.toml", project["readme"]} <= set(config["file_mounts"].values())
    assert all((ROOT / name).exists() for name in config["file_mounts"].values())


def test_the_scripts_pass_over_a_python_that_is_too_new(tmp_path):
    def found(**versions):
        for name, version in versions.items():
            code = f"import sys; sys.version_info = {version}; exec(sys.argv[2])"
            (tmp_path / name).write_text(f'#!/bin/sh\nexec {sys.executable} -c "{code}" "$@"')
            (tmp_path / name).chmod(0o755)
        script = f"source {ROOT}/scripts/environment.sh; PATH={tmp_path} PYTHON= find_python"
        return subprocess.run(["bash", "-c", script], capture_output=True, text=True).stdout.strip()

    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["requires-python"]
    for minor in range(9, 17):
        fits = SpecifierSet(wanted).contains(f"3.{minor}")
        assert found(python3=(3, minor, 0), python=(3, 12, 0)) == ("python3" if fits else "python")
