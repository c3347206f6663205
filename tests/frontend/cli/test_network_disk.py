"""Runs on a file system whose clients cache apart end as runs on a local disk do.

scripts/soak sets SOAK_RUNS, for many more lives than the one in each mode that is run here.
"""

import os
import random
import signal
import time

import pytest

from driver import neurosweep, sweep, write_experiment
from network_disk import network_disk
from stores import (any_done, assert_same_bits, background, cell, drives, ending, finished_tasks,
                    lengthy, process_state, rank_pids, send, wait_until)

RUNS = int(os.environ.get("SOAK_RUNS", 1))
RANKS = 4


def experiment(trials):
    # The spikes outgrow their pool, and the failures make the store grow again.
    return cell({"runaway": [0, 0.0001, 0.0011], "drive": drives(96)}, 1000, trials=trials)


@pytest.fixture(scope="module")
def disk(tmp_path_factory):
    with network_disk(tmp_path_factory.mktemp("gluster")) as started:
        yield started


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    return {trials: sweep(folder, experiment(trials), name=f"of{trials}", expect=3)
            for trials in (3, 5)}


@pytest.mark.parametrize("seed", range(RUNS))
@pytest.mark.parametrize("flags", [[], ["--parallel-writes"]], ids=["rank 0", "parallel"])
def test_kills_resumes_and_extensions_lose_nothing(tmp_path, disk, local, flags, seed):
    chance = random.Random(f"{seed} {flags}")
    name = f"{len(flags)}-{seed}.h5"
    reference, kept = finished_tasks(local[5]), {}

    def check_server():
        nonlocal kept
        if (disk.server / name).exists():
            now = finished_tasks(disk.server / name)
            assert kept.items() <= now.items() <= reference.items()
            kept = now

    for trials in (3, 5):
        arguments = ["run", write_experiment(tmp_path, experiment(trials)), "-o",
                     disk.shared / name, *flags]
        with background(*arguments, ranks=RANKS, wrapper=disk.wrapper(chance.randrange(2))) as run:
            wait_until(lambda: run.poll() is not None or list(disk.server.glob(f".{name}.lock")))
            time.sleep(chance.uniform(0, 1.5))
            everyone = rank_pids(run)
            for pid in chance.choice([everyone, [chance.choice(everyone)]]):
                send(pid, signal.SIGKILL)
            ending(run)
            wait_until(lambda: all(process_state(pid) in ("", "Z") for pid in everyone))
        check_server()

        messages = neurosweep(*arguments, ranks=RANKS, wrapper=disk.wrapper(chance.randrange(2)),
                              expect=3).stderr
        assert "warning" not in messages
        if ": running" in messages:
            assert ("Rank 0 alone writes" in messages) == (not flags), messages
        check_server()
        assert_same_bits(disk.server / name, local[trials])
    assert not list(disk.server.glob(f".{name}*"))


def test_ranks_that_share_one_client_write_in_parallel(tmp_path, disk, local):
    messages = neurosweep("run", write_experiment(tmp_path, experiment(3)), "-o",
                          disk.clients[0] / "one.h5", ranks=2, expect=3).stderr
    assert "Rank 0 alone" not in messages
    assert_same_bits(disk.server / "one.h5", local[3])


def test_a_run_through_the_other_client_is_refused(tmp_path, disk):
    file = write_experiment(tmp_path, lengthy())
    with background("run", file, "-o", disk.clients[0] / "busy.h5") as first:
        wait_until(lambda: any_done(disk.server / "busy.h5"))
        second = neurosweep("run", file, "-o", disk.clients[1] / "busy.h5", expect=2)
        assert f"in use by another run (process {first.pid} on " in second.stderr
