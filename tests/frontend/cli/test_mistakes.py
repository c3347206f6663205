"""A newcomer's mistakes: each is refused with its place and its remedy, and nothing is written."""

import re
import resource

import pytest

from driver import neurosweep

GOOD = """{
  "model": "hh_autapse",
  "parameters": { "i_ext": 7, "g_syn": 0.05 },
  "grid": { "tau_d": { "from": 0, "to": 60, "step": 20 } },
  "time": { "duration": 20, "transient": 5 },
  "solver": { "method": "rk4", "dt": 0.01 },
  "measure": { "rate": { "kind": "rate", "of": "v", "threshold": 50 } }
}
"""
RANGE = '{ "from": 0, "to": 60, "step": 20 }'

# What is replaced, by what, the line that the message names, and its remedy.
EDITS = {
    "misspelt key": ('"parameters"', '"paramters"', 3, 'did you mean "parameters"?'),
    "misspelt model": ("hh_autapse", "hh_autaps", 2, 'did you mean "hh_autapse"?'),
    "model without extension": ("hh_autapse", "mine", 2, 'write "mine.ode"'),
    "model in another folder": ("hh_autapse", "models/mine.ode", 2, "relative to the file"),
    "Windows path": ("hh_autapse", "models\\mine.ode", 2, "write / in a path"),
    "misspelt parameter": ('"i_ext"', '"iext"', 3, 'did you mean "i_ext"?'),
    "variable as parameter": ('"i_ext"', '"v"', 3, 'under "initial"'),
    "list as parameter": (": 7,", ": [5, 7],", 3, 'write "grid"'),
    "number in quotes": (": 7,", ': "7",', 3, "without quotes"),
    "decimal comma": ("0.05", "0,05", 3, "with a point"),
    "decimal commas in a list": (RANGE, "[0,5, 1,5]", 4, "write a point"),
    "curly quotes": ('"rk4"', "“rk4”", 6, "write straight ones"),
    "single quotes": ('"rk4"', "'rk4'", 6, "double quotes"),
    "missing comma": ('"hh_autapse",', '"hh_autapse"', 3, "comma is missing"),
    "missing brace": ("50 } }", "50 }", 8, "closing }"),
    "repeated key": ('"solver"', '"time"', 6, "keep one"),
    "unit after number": (": 20,", ": 20 ms,", 5, "the model's own unit"),
    "range as text": (RANGE, '"0:20:60"', 4, '{"from": 0, "to": 10, "step": 1}'),
    "numpy's words": ('"from": 0, "to"', '"start": 0, "stop"', 4, "choose from from, to"),
    "range without step": (', "step": 20', "", 4, 'needs a "step" or a "count"'),
    "step misses the end": ('"step": 20', '"step": 25', 4, 'make "to" 50 or 75'),
    "log range from 0": ('"step": 20', '"count": 9, "scale": "log"', 4, "both ends above 0"),
    "group without together": (
        f'"tau_d": {RANGE}', '"both": { "tau_d": [1], "tau_s": [2] }', 4, '"together"'),
    "unequal lists": (
        f'"tau_d": {RANGE}', '"both": { "together": { "tau_d": [1], "tau_s": [2, 3] } }', 4,
        "equal lengths"),
    "seeds as an axis": (f'"tau_d": {RANGE}', '"seed": [1, 2]', 4, '"trials": N'),
    "duration at the top": (
        '"time": { "duration": 20, "transient": 5 }', '"duration": 20', 5, 'write "time": {'),
    "duration in seconds": (": 20,", ": 2,", 5, "lengthen time.duration"),
    "step in microseconds": ('"dt": 0.01', '"dt": 25', 6, "the model's unit (ms)"),
    "another program's solver": ("rk4", "ode45", 6, "choose from euler"),
    "misspelt kind": ('"kind": "rate"', '"kind": "rates"', 7, 'did you mean "rate"?'),
    "unknown variable": ('"of": "v"', '"of": "voltage"', 7, "choose from v"),
    "no threshold": (', "threshold": 50', "", 7, "threshold"),
    "measure named as an axis": ('"rate": {', '"tau_d": {', 7, "rename one of them"),
    "far too fine a grid": ('"step": 20', '"step": 1e-9', 4, "take a larger step"),
}

COMMANDS = {
    "model for experiment": (["check", "mine.ode"], "write a .json file"),
    "misspelt file": (["check", "swep.json"], 'did you mean "sweep.json"?'),
    "no extension": (["run", "sweep"], 'did you mean "sweep.json"?'),
    "set without value": (["run", "sweep.json", "--set", "i_ext"], "PATH=VALUE"),
    "set without section": (["check", "sweep.json", "--set", "duration=50"], "time.duration"),
    "trace without point": (["trace", "sweep.json"], "as in --at tau_d=0"),
    "trace off the grid": (["trace", "sweep.json", "--at", "tau_d=18"], "nearest is tau_d=20"),
    "unknown model": (["models", "hh_autopse"], 'did you mean "hh_autapse"?'),
}


def refusal(folder, text, *arguments, **options):
    (folder / "sweep.json").write_text(text)
    (folder / "mine.ode").write_text("v'=-v\n")
    done = neurosweep(*arguments, cwd=folder, expect=2, **options)
    assert sorted(path.name for path in folder.iterdir()) == ["mine.ode", "sweep.json"]
    assert done.stdout == "" and done.stderr.count("error: ") == 1
    return done.stderr


def test_the_file_without_mistakes_is_accepted(tmp_path):
    (tmp_path / "sweep.json").write_text(GOOD)
    assert neurosweep("check", tmp_path).stderr == ""


@pytest.mark.parametrize("mistake", EDITS)
def test_a_mistake_in_the_file(tmp_path, mistake):
    right, wrong, line, remedy = EDITS[mistake]
    assert GOOD.count(right) == 1
    message = refusal(tmp_path, GOOD.replace(right, wrong), "run", "sweep.json")
    assert f"sweep.json:{line}:" in message
    assert remedy in message


@pytest.mark.parametrize("mistake", COMMANDS)
def test_a_mistake_on_the_command_line(tmp_path, mistake):
    arguments, remedy = COMMANDS[mistake]
    assert remedy in refusal(tmp_path, GOOD, *arguments)


def cap_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (400 << 20, 400 << 20))


HUGE_RANGE = '{ "from": 0, "to": 60, "count": 1e7 }'
TOO_MUCH = {
    "size": lambda: GOOD + " " * (17 << 20),
    "nesting": lambda: "[" * 1000000,
    "values": lambda: GOOD.replace(RANGE, "[" + "1," * 3000000 + "1]"),
    "tasks": lambda: GOOD.replace(RANGE, f'{HUGE_RANGE}, "tau_s": {HUGE_RANGE}'),
    "steps": lambda: GOOD.replace("0.01", "1e-15"),
    "history": lambda: GOOD.replace(RANGE, "[1e8]").replace(": 20,", ": 2e8,"),
    "store": lambda: GOOD.replace('"step": 20', '"count": 1e6').replace(
        '"rate", "of": "v", "threshold": 50', '"trace", "of": "v", "every": 1e-5'),
}


@pytest.mark.parametrize("excess", TOO_MUCH)
def test_a_limit_is_met_before_the_memory_is_taken(tmp_path, excess):
    if neurosweep("models", "hh_autapse", preexec_fn=cap_memory, expect=None).returncode != 0:
        pytest.skip("a build with sanitizers cannot start under a memory cap")
    message = refusal(tmp_path, TOO_MUCH[excess](), "check", "sweep.json", preexec_fn=cap_memory)
    assert re.search("limit of|more than .* steps", message)
