"""A carried axis goes on from its last finished point, and ends as a single run does."""

import json
import os
import signal
import time

import pytest

from driver import neurosweep, sweep, write_experiment
from stores import (FIXTURE, assert_same_bits, background, cell, ending, rank_pids, send, status,
                    wait_until)

NETWORK = {
    "parameters": {"weight": 0.01},
    "populations": {"a": {
        "model": str(FIXTURE / "cell.ode"), "size": 64, "spike": {"of": "v", "threshold": 0.9},
        "parameters": {"sigma": 0.1, "drive": "1.5 + uniform"}}},
    "inputs": {"noise": {"size": 20, "rate": 500}},
    "projections": [
        {"from": "a", "to": "a", "rule": "random", "probability": 0.05, "add_to": "v",
         "weight": "weight", "delay": "1 + 2 * uniform"},
        {"from": "noise", "to": "a", "rule": "all_to_all", "add_to": "v", "weight": 0.01,
         "delay": 1}],
}


def carried(start, end, count):
    return {"from": start, "to": end, "count": count, "carry": True}


def with_delay():
    return {"model": "hh_autapse", "parameters": {"tau_d": 6.5},
            "grid": {"i_ext": carried(5, 15, 60), "tau_s": [2, 3]}, "time": {"duration": 40},
            "measure": {"t": {"kind": "spikes", "of": "v", "threshold": 50},
                        "v": {"kind": "final", "of": "v"}}}


def noisy():
    return cell({"runaway": [0, 0.00002], "drive": carried(1.5, 6, 60)}, 2000, trials=20,
                measure={"v": {"kind": "final", "of": "v"}})


def network():
    return {"model": "network.json", "grid": {"weight": carried(0, 0.02, 60)},
            "time": {"duration": 100},
            "measure": {"rate": {"kind": "rate", "of": "a"},
                        "v": {"kind": "final", "of": "a[3].v"}}}


def single_run(folder, experiment):
    """The store, and a time limit that is too short for the whole axis."""
    (folder / "network.json").write_text(json.dumps(NETWORK))
    neurosweep("check", write_experiment(folder, experiment))
    start = time.monotonic()
    store = sweep(folder, experiment, name="single", expect=None)
    assert status(store)["pending"] == 0
    return store, (time.monotonic() - start) / 5


def run_in_rounds(folder, experiment, limit, ranks=(None,)):
    file = write_experiment(folder, experiment)
    for rounds in range(1, 200):
        # Rounds grow in case the machine has become busy, but stay too short for the axis.
        seconds = limit * min(1.05 ** rounds, 3)
        done = neurosweep("run", file, "-o", folder, "--time-limit", f"{seconds:.3f}s", expect=None,
                          ranks=ranks[rounds % len(ranks)])
        if done.returncode != 75:
            assert done.returncode in (0, 3) and "warning" not in done.stderr, done.stderr
            return rounds
    raise AssertionError("the rounds make no progress")


@pytest.mark.parametrize("make, ranks", [
    (with_delay, [None]), (network, [None]), (noisy, [None, 2])])
def test_short_rounds_end_as_a_single_run_does(tmp_path, make, ranks):
    single, limit = single_run(tmp_path, make())
    assert run_in_rounds(tmp_path, make(), limit, ranks) > 1
    assert_same_bits(tmp_path / "experiment.h5", single)
    assert not list(tmp_path.glob(".*"))


def kill_part_way(folder):
    """Returns the experiment, which is made longer until the kill finds it unfinished."""
    store, experiment = folder / "experiment.h5", with_delay()
    for _ in range(10):
        with background("run", write_experiment(folder, experiment), "-o", store) as process:
            wait_until(lambda: store.exists() and status(store)["done"] > 20)
            for pid in rank_pids(process):
                send(pid, signal.SIGKILL)
            ending(process)
        if status(store)["pending"] > 0:
            return experiment
        store.unlink()
        experiment["time"]["duration"] *= 2
    raise AssertionError("every run finished before the kill")


@pytest.mark.parametrize("checkpoints", ["kept", "removed", "damaged"])
def test_a_killed_run_goes_on_whatever_became_of_its_checkpoints(tmp_path, checkpoints):
    experiment = kill_part_way(tmp_path)
    single, limit = single_run(tmp_path, experiment)
    store, log = tmp_path / "experiment.h5", tmp_path / ".experiment.h5.carry"
    if checkpoints == "removed":
        log.unlink()
    elif checkpoints == "damaged":
        with open(log, "r+b") as file:
            file.seek(-100, os.SEEK_END)
            file.write(b"damage")
    run_in_rounds(tmp_path, experiment, limit)
    assert_same_bits(store, single)
