"""What the tests of `run` share: one model, ways to compare stores, and runs in the background."""

import json
import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py
import numpy as np

from driver import BUILD, ROOT, command, neurosweep

FIXTURE = ROOT / "tests/store/file/format_1"
PENDING, DONE, FAILED = 0, 1, 2

# Open MPI need not look for network cards, nor wait before it ends the ranks of a failed job.
os.environ.update(OMPI_MCA_pml="ob1", OMPI_MCA_odls_base_sigkill_timeout="0")

MEASURES = {
    "rate": {"kind": "rate", "of": "v", "threshold": 0.9},
    "spikes": {"kind": "spikes", "of": "v", "threshold": 0.9},
    "v": {"kind": "trace", "of": "v", "every": 2},
}
RATE = {"rate": MEASURES["rate"]}


def cell(grid, duration=10, measure=MEASURES, **more):
    """An experiment on a noisy integrate-and-fire cell, which diverges if `runaway` is above 0."""
    return {"model": str(FIXTURE / "cell.ode"), "parameters": {"sigma": 0.1}, "grid": grid,
            "time": {"duration": duration}, "measure": measure, **more}


def drives(count):
    return {"from": 1.5, "to": 6, "count": count}


def endless():
    """Its tasks would each take hours."""
    return cell({"drive": drives(64)}, 5e8, {"v": {"kind": "final", "of": "v"}})


def lengthy():
    """Takes many minutes, in tasks of about a millisecond."""
    return cell({"drive": drives(1000)}, 4000, RATE, trials=1000)


def datasets(store):
    with h5py.File(store, "r") as file:
        return {name: file[name][()] for name in file if not name.endswith("_pool")}


def assert_same_bits(first, second):
    ours, theirs = datasets(first), datasets(second)
    assert ours.keys() == theirs.keys()
    for name, values in ours.items():
        assert values.shape == theirs[name].shape, name
        if values.dtype == object:
            assert list(values) == list(theirs[name]), name
        else:
            assert values.tobytes() == theirs[name].tobytes(), name


def finished_tasks(store):
    """The bytes of everything that each finished task gave, by the task's coordinates."""
    data = datasets(store)
    with h5py.File(store, "r") as file:
        axes, fields = list(file.attrs["axes"]), list(file.attrs["fields"])

    def values(name, at):
        if name + "_offset" not in data:
            return data[name][at].tobytes()
        offset = data[name + "_offset"][at]
        return data[name][offset:offset + data[name + "_count"][at]].tobytes()

    names = {DONE: fields, FAILED: fields + ["failure_time", "failure_reason"]}
    return {tuple(data[axis][i] for axis, i in zip(axes, at)):
            [state] + [values(name, at) for name in names[state]]
            for at, state in np.ndenumerate(data["status"]) if state != PENDING}


def status(store):
    return json.loads(neurosweep("status", store, "--json").stdout)


def any_done(store):
    if not store.exists():
        return False
    with h5py.File(store, "r") as file:
        return bool((file["status"][()] == DONE).any())


def shim(**settings):
    """The environment that preloads tests/sweep/run/preload/file_system.cpp."""
    return {"LD_PRELOAD": str(BUILD / "tests" / "file_system_shim.so"),
            "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0",
            **{f"SHIM_{name.upper()}": str(value) for name, value in settings.items()}}


def wait_until(condition, seconds=120, pause=0.02):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(pause)
    return result


def proc(pid, name):
    try:
        return Path(f"/proc/{pid}/{name}").read_bytes()
    except OSError:
        return b""


def process_state(pid):
    """"T" if stopped, and "Z" or nothing if dead."""
    return proc(pid, "stat").rpartition(b") ")[2][:1].decode()


def descendants(pid):
    found = []
    with suppress(OSError):
        for thread in os.listdir(f"/proc/{pid}/task"):
            for child in map(int, proc(pid, f"task/{thread}/children").split()):
                found += [child, *descendants(child)]
    return found


def send(pid, number):
    with suppress(ProcessLookupError):
        os.kill(pid, number)


def rank_pids(process):
    """The process id of each rank, in order."""
    ranks = {}
    for pid in descendants(process.pid):
        for entry in proc(pid, "environ").split(b"\0"):
            if entry.startswith((b"OMPI_COMM_WORLD_RANK=", b"PMI_RANK=")):
                ranks.setdefault(int(entry.partition(b"=")[2]), pid)
    return [ranks[rank] for rank in sorted(ranks)] or [process.pid]


@contextmanager
def background(*arguments, ranks=None, env=None, stderr=subprocess.PIPE, wrapper=()):
    """A running process, which is killed with all that it started if it is left running."""
    with subprocess.Popen(command(*arguments, ranks=ranks, wrapper=wrapper), text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=stderr,
                          env={**os.environ, **(env or {})}) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for pid in [*descendants(process.pid), process.pid]:
                    send(pid, signal.SIGKILL)


def ending(process):
    """The exit code and the messages."""
    messages = process.communicate(timeout=120)[1]
    return process.returncode, messages
