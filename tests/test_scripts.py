import subprocess
import sys

import pytest
from helpers import ROOT

from tspd_ray.solving.startup import Observer
from tspd_ray.studies.sweep import run_sweep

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


def test_the_reproductions_sweeps_are_valid_and_as_large_as_the_papers(shared, tmp_path):
    runs = {}
    for sweep in (ROOT / "scripts/reproduction/sweeps").glob("*.toml"):
        (copy := tmp_path / sweep.name).write_text(sweep.read_text().replace("../../..", str(shared)))
        runs[sweep.stem] = run_sweep(copy, None, {}, Observer(), dry_run=True).runs
    assert (runs["constructions"], runs["min-cost-grasp"], runs["murray"], len(runs)) == (1080, 1800, 1440, 8)


def test_the_slurm_script_is_valid_bash():
    assert subprocess.run(["bash", "-n", ROOT / "scripts/sweep.sbatch"]).returncode == 0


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
