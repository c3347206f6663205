#!/usr/bin/env python3
"""Runs ever more tiny tasks, and prints how time and peak memory grow.

Each task is ten Euler steps of an integrate-and-fire cell, so the cost is that of the runner and
the store. Exits with 1 unless time is linear and memory grows by less than 100 MB.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROW = 2000
MOST_GROWTH_MB = 100
MOST_SLOWDOWN = 1.5


@dataclass
class Cost:
    tasks: int
    wall_seconds: float
    cpu_seconds: float
    peak_mb: float
    store_mb: float


def measure(program: Path, folder: Path, tasks: int, ranks: int) -> Cost:
    experiment, store = folder / "tiny.json", folder / "tiny.h5"
    experiment.write_text(json.dumps({
        "model": "lif",
        "grid": {"i_ext": {"from": 0, "to": 2, "count": tasks // ROW},
                 "initial.v": {"from": 0, "to": 0.5, "count": ROW}},
        "time": {"duration": 1, "transient": 0},
        "solver": {"method": "euler", "dt": 0.1},
        "measure": {"v": {"kind": "final", "of": "v"}}}))
    start = time.monotonic()
    with open(folder / "log", "w") as log:
        run = subprocess.Popen([program, "run", experiment, "-o", store, "-j", str(ranks)],
                               stderr=log)
        # The usage covers every rank; its peak is that of the largest process.
        _, code, usage = os.wait4(run.pid, 0)
    wall_seconds = time.monotonic() - start
    if code != 0:
        sys.exit((folder / "log").read_text())
    counts = json.loads(subprocess.check_output([program, "status", store, "--json"]))
    store_mb = store.stat().st_size / 1e6
    store.unlink()
    return Cost(counts["done"], wall_seconds, usage.ru_utime + usage.ru_stime,
                usage.ru_maxrss * 1024 / 1e6, store_mb)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path,
                        default=Path(__file__).resolve().parents[1] / "build/bin/neurosweep")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--tasks", type=int, nargs="+", default=[200_000, 2_000_000, 20_000_000])
    options = parser.parse_args()

    print("| Tasks | Wall time, s | CPU time, s | CPU per task, µs | Peak memory, MB | Store, MB |")
    print("|--:|--:|--:|--:|--:|--:|")
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        for tasks in sorted(options.tasks):
            cost = measure(options.program, Path(folder), tasks, options.ranks)
            costs.append(cost)
            print(f"| {cost.tasks:,} | {cost.wall_seconds:.2f} | {cost.cpu_seconds:.2f} "
                  f"| {1e6 * cost.cpu_seconds / cost.tasks:.2f} | {cost.peak_mb:.0f} "
                  f"| {cost.store_mb:.1f} |", flush=True)

    growth_mb = costs[-1].peak_mb - costs[0].peak_mb
    per_task = [cost.cpu_seconds / cost.tasks for cost in costs]
    slowdown = per_task[-1] / min(per_task)
    print(f"\nOn {options.ranks} ranks, peak memory grew by {growth_mb:.0f} MB, and a task of the "
          f"largest grid cost {slowdown:.2f} times the least.")
    return 0 if growth_mb < MOST_GROWTH_MB and slowdown < MOST_SLOWDOWN else 1


if __name__ == "__main__":
    sys.exit(main())
