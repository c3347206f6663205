"""Help, mistakes on the command line, completion and the shipped experiments."""

import re
import subprocess

import pytest

from driver import PROGRAM, ROOT, neurosweep


def test_version():
    assert re.fullmatch(r"neurosweep \d+\.\d+\.\d+ \(.+\)\n", neurosweep("--version").stdout)


def test_help():
    overview = neurosweep("--help").stdout
    assert "To begin:" in overview
    assert neurosweep(expect=2).stderr == overview == neurosweep("help").stdout
    assert "Example: neurosweep run" in neurosweep("run", "--help").stdout
    assert neurosweep("help", "run").stdout == neurosweep("run", "-h").stdout


@pytest.mark.parametrize("words, remedy", [
    ("chekc a.json", 'did you mean "check"?'),
    ("frobnicate", "run, check, status"),
    ("a.json", "neurosweep run a.json"),
    ("-j 2 run a.json", "-j must follow a command"),
    ("run", "Example: neurosweep run sweep.json"),
    ("run a.json --time-limt=5", 'did you mean "--time-limit"?'),
    ("run a.json -o", "--output takes one value"),
    ("run a.json -o a.h5 -o b.h5", "may be given once"),
    ("export a.h5 a.csv", '"a.csv" is one argument too many'),
])
def test_a_wrong_command_line_gets_a_remedy(words, remedy):
    done = neurosweep(*words.split(), expect=2)
    assert remedy in done.stderr and done.stdout == ""


def test_a_mistake_is_printed_once_under_mpirun():
    assert neurosweep("run", "a.json", "--bad", ranks=3, expect=2).stderr.count("--bad") == 1


def test_experiments_are_listed_and_copied_but_never_overwritten(tmp_path):
    assert re.search(r"^autapse/delay_tau\.json +\w", neurosweep("experiments").stdout, re.M)
    neurosweep("experiments", "--copy", "experiments", cwd=tmp_path)
    name = "experiments/autapse/delay_tau.json"
    assert (tmp_path / name).read_text() == (ROOT / name).read_text()
    (tmp_path / name).write_text("mine")
    assert "Copied 0 files" in neurosweep("experiments", "--copy", tmp_path / "experiments").stderr
    assert (tmp_path / name).read_text() == "mine"
    assert "cannot create" in neurosweep("experiments", "--copy", tmp_path / name, expect=2).stderr


@pytest.mark.parametrize("words, expected", [
    (["s"], ["status", "submit"]),
    (["--v"], ["--version"]),
    (["submit", "--dry"], ["--dry-run"]),
    (["run", "a"], ["a b.json", "all"]),
    (["report", "a"], ["a.h5", "all"]),
    (["models", "hh_autaps"], ["hh_autapse"]),
])
def test_completion(words, expected, tmp_path):
    for name in ("a b.json", "a.h5"):
        (tmp_path / name).touch()
    (tmp_path / "all").mkdir()
    script = """source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _neurosweep "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; printf '%s\n' "${COMPREPLY[@]}"
    """
    done = subprocess.run(
        ["bash", "-c", script, ROOT / "packaging/completion.bash", PROGRAM, *words],
        cwd=tmp_path, capture_output=True, text=True, check=True)
    assert sorted(done.stdout.splitlines()) == expected
