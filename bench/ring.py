#!/usr/bin/python3
"""The interneuron ring against NEURON on one core, and its cost from 200 to 20,000 cells.

All times are CPU times. neurosweep's are of the whole process, with its start, wiring and store;
NEURON's are of its solver alone. NEUROSWEEP_BUILD names the build folder.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/frontend/cli"))
import driver  # noqa: E402

DRIVE = {"f_syn": 58, "alpha": 0.06}
NEURON_DT_MS = 0.025
REFERENCE_DT_MS = 0.001
SOLVERS = [{"method": "rk4", "dt": 0.1}, {"method": "rk4", "dt": 0.05}]


def run(folder: Path, **experiment: Any) -> tuple[Path, float, float]:
    """The store, the CPU seconds and the peak megabytes."""
    experiment = {"model": "interneuron_ring", "parameters": DRIVE,
                  "measure": {"k": {"kind": "coherence", "of": "cells"}}, **experiment}
    store = folder / "ring.h5"
    store.unlink(missing_ok=True)
    command = driver.command("run", driver.write_experiment(folder, experiment), "-o", store)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr is not None
        messages = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(messages)
    return store, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def scaling(folder: Path) -> None:
    print("cells   trials  CPU s  us per cell and ms  peak MB  kB per cell over 200")
    duration, least_mb = 200, 0.0
    for cells in (200, 2000, 20000):
        trials = 20000 // cells
        _, seconds, peak_mb = run(folder, parameters={**DRIVE, "n_cells": cells}, trials=trials,
                                  time={"duration": duration})
        least_mb = least_mb or peak_mb
        extra = f"{1024 * (peak_mb - least_mb) / (cells - 200):.1f}" if cells > 200 else ""
        print(f"{cells:<7} {trials:<7} {seconds:<6.2f} "
              f"{1e6 * seconds / (cells * trials * duration):<19.3f} {peak_mb:<8.0f} {extra}")


def against_neuron(folder: Path) -> None:
    # A child's peak memory counts its parent's, so these are loaded only after scaling().
    import h5py
    import neuron_ring as peer

    pairs = peer.ring_pairs(200, 50, 0.57)
    (folder / "listed.json").write_text(json.dumps(peer.ring_with_pairs(pairs)))

    def spikes(of: str, duration: float, solver: dict[str, Any]) -> Any:
        store, _, _ = run(folder, model="listed.json", time={"duration": duration}, solver=solver,
                          common_noise=True, measure={"x": {"kind": "spikes", "of": of}})
        with h5py.File(store) as file:
            return peer.by_cell(file["x"][...], file["x_cell"][...], 200)

    short, long, trials = 100, 1000, 15
    drive = spikes("drive", long, SOLVERS[0])
    reference = peer.simulate(pairs, drive, short, REFERENCE_DT_MS).trains

    def error(trains: Any) -> float:
        return statistics.median(peer.spike_errors(trains, reference))

    theirs = peer.simulate(pairs, drive, long, NEURON_DT_MS)
    squid = peer.simulate(pairs, drive, long, NEURON_DT_MS, squid=True).solve_seconds
    print(f"\n200 cells. Error: median over the spikes of {short} ms, against NEURON at dt "
          f"{REFERENCE_DT_MS}.")
    print("simulator                  error, ms  CPU s per s  x NEURON  x NEURON with hh")
    print(f"{f'NEURON, dt {NEURON_DT_MS}':<26} {error(theirs.trains):<10.3f} "
          f"{theirs.solve_seconds:.3f}")
    print(f"{'the same with compiled hh':<26} {'':<10} {squid:.3f}")
    for solver in SOLVERS:
        seconds = run(folder, time={"duration": long}, trials=trials, solver=solver)[1] / trials
        name = "neurosweep, {method} {dt}".format(**solver)
        print(f"{name:<26} {error(spikes('cells', short, solver)):<10.3f} {seconds:<12.3f} "
              f"{theirs.solve_seconds / seconds:<9.1f} {squid / seconds:.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        scaling(Path(scratch))
        against_neuron(Path(scratch))
