"""What a user sees while a solve waits."""

from types import SimpleNamespace

from tspd_ray.solving import console


def test_compiling_shows_signs_of_progress_without_a_terminal(capsys, monkeypatch):
    clock = iter([0, 1, 1000, 1000])
    monkeypatch.setattr(console, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    observer = console._Console(log=False, bar=False)
    observer.compiled(3)
    observer.compiled(40)
    assert capsys.readouterr().err == "Compiling: 40 functions are done.\n"
