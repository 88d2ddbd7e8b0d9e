"""The command line: its exit status, its messages and its progress bar."""

import json
import subprocess
import sys

import pytest

from terraloom import engine
from terraloom.__main__ import main

SMALL = {"top": "realisations = 2", "tables": "[grid]\nsize = [10, 8]"}


def command(project, *more, variable=""):
    return ["run", str(project.write(variable, **SMALL)), "--out", str(project / "out"), *more]


def in_shell(arguments):
    return subprocess.run(
        [sys.executable, "-m", "terraloom", *arguments], capture_output=True, encoding="utf-8"
    )


def test_a_run_shows_progress_then_warnings_and_where_the_results_are(project, capsys):
    (project / "wells.csv").write_text("x,y,head\n")
    assert main(command(project, "--threads", "1", variable='hard = "wells.csv"')) == 0
    out, errors = capsys.readouterr()
    assert str(project / "out") in out and "Done: 100%" in errors
    assert errors.endswith("terraloom: warning: wells.csv: it has no rows or features.\n")
    report = json.loads((project / "out/report.json").read_text())
    assert (report["threads"], report["realisations"]) == (1, [1, 2])


@pytest.mark.parametrize(
    ("more", "variable", "cause"),
    [
        ([], "treshold = 0.1", "Did you mean 'threshold'?"),
        ([], 'hard = "lost.csv"', "lost.csv: there is no file"),
        ([], 'blocks = "blocks.dat"\nthreshold = 0.1', "blocks.dat, block 1"),
        (["--threads", "0"], "", "threads is 0"),
        (["--scheduler", "pigeon://127.0.0.1"], "", "scheduler pigeon://127.0.0.1: "),
    ],
)
def test_bad_input_exits_2_with_one_line_and_no_bar(project, capsys, more, variable, cause):
    (project / "blocks.dat").write_text("1\n1 500 1 0 1\n0 0 0\n")
    assert main(command(project, *more, variable=variable)) == 2
    out, errors = capsys.readouterr()
    assert errors.startswith("terraloom: error: ") and cause in errors
    assert errors.count("\n") == 1 and not out and not (project / "out").exists()


@pytest.mark.parametrize("name", ["lost.toml", "ti.tif", "."])
def test_something_that_is_not_a_job_file_exits_2(project, capsys, name):
    assert main(["run", str(project / name), "--out", str(project / "out")]) == 2
    assert capsys.readouterr().err.startswith(f"terraloom: error: {(project / name).name}")


def test_a_second_run_into_the_same_folder_exits_2(project, capsys):
    assert [main(command(project)), main(command(project))] == [0, 2]
    assert "resume its run (--resume)" in capsys.readouterr().err
    assert main(command(project, "--resume")) == 0


@pytest.mark.parametrize("arguments", [[], ["run", "job.toml"], ["walk"]])
def test_a_wrong_command_exits_2_with_the_usage(capsys, arguments):
    with pytest.raises(SystemExit) as stopped:
        main(arguments)
    assert stopped.value.code == 2 and capsys.readouterr().err.startswith("usage: terraloom")


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (KeyboardInterrupt(), 130, "interrupted"),
        (OSError(28, "No space left on device"), 1, "No space left"),
        (MemoryError(), 1, "out of memory"),
    ],
)
def test_a_run_that_stops_says_why(project, capsys, monkeypatch, error, status, words):
    def fail(*arguments, **keywords):
        raise error

    monkeypatch.setattr(engine, "run", fail)
    assert main(command(project)) == status
    assert words in capsys.readouterr().err


def test_the_module_runs_from_a_shell(project):
    done = in_shell(command(project))
    assert done.returncode == 0 and "100%" in done.stderr
    assert (project / "out/head/realisation_0002.tif").exists()


def test_the_shell_gets_status_2_and_no_traceback(project):
    (project / "broken.tif").write_bytes((project / "ti.tif").read_bytes()[:600])
    done = in_shell(command(project, variable='hard = "broken.tif"'))
    assert done.returncode == 2
    assert done.stderr.startswith("terraloom: error: broken.tif") and done.stderr.count("\n") == 1
