"""Runs the real program, alone or under mpirun."""

import json
import os
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("NEUROSWEEP_BUILD", ROOT / "build"))
PROGRAM = BUILD / "bin" / "neurosweep"

os.environ.setdefault("NEUROSWEEP_CACHE", str(BUILD / "test-cache"))
# No test may reach the cluster of whoever runs it.
os.environ["SLURM_CONF"] = os.devnull


def build_setting(name):
    return re.search(rf"^{name}:\w+=(.*)", (BUILD / "CMakeCache.txt").read_text(), re.M)[1]


def command(*arguments, ranks=None):
    launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-np"]
    return [str(word) for word in [*(launcher + [ranks] if ranks else []), PROGRAM, *arguments]]


def neurosweep(*arguments, ranks=None, expect=0, env=None, timeout=600, **options):
    """Returns the finished process, having checked its exit code unless `expect` is None."""
    done = subprocess.run(
        command(*arguments, ranks=ranks), capture_output=True, text=True, timeout=timeout,
        stdin=subprocess.DEVNULL, env={**os.environ, **(env or {})}, **options)
    assert expect is None or done.returncode == expect, f"exit {done.returncode}\n{done.stderr}"
    return done


def write_experiment(folder, experiment, name="experiment"):
    path = Path(folder) / f"{name}.json"
    path.write_text(json.dumps(experiment, indent=1))
    return path


def sweep(folder, experiment, *arguments, name="experiment", **options):
    """Runs an experiment given as a dict, and returns the path of its store."""
    store = Path(folder) / f"{name}.h5"
    neurosweep("run", write_experiment(folder, experiment, name), "-o", store, *arguments,
               **options)
    return store
