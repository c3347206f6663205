"""SIGKILL at random times. scripts/soak sets SOAK_KILLS, for many more than the few made here.

After each kill, every task that was ever finished must still be there, with the right values.
"""

import os
import random
import signal
import time
from collections import Counter

from driver import sweep, write_experiment
from stores import (assert_same_bits, background, cell, drives, ending, finished_tasks,
                    process_state, rank_pids, send, wait_until)

KILLS = int(os.environ.get("SOAK_KILLS", 6))
SEED = int(os.environ.get("SOAK_SEED", 1))
TRIALS = (2, 4)


def experiment(trials, carry):
    return cell({"runaway": [0, 0.0002, 0.0021], "drive": {**drives(16), "carry": carry}}, 600,
                trials=trials * 4)


def kill_once(store, file, chance, seconds):
    """Returns whether the kill came while the run held its store, and how long it had held it."""
    ranks = chance.choice([None, None, 2, 3])
    flags = ["--master-writes"] if chance.random() < 0.3 else []
    lock = store.with_name(f".{store.name}.lock")
    stale = lock.read_bytes() if lock.exists() else b""

    def locked():
        try:
            return lock.read_bytes() not in (stale, b"")
        except FileNotFoundError:
            return False

    with background("run", file, "-o", store, *flags, ranks=ranks) as process:
        wait_until(lambda: locked() or process.poll() is not None, pause=0.001)
        everyone = rank_pids(process)
        time.sleep(chance.uniform(0, seconds))
        if locked():
            for pid in chance.choice([everyone, [chance.choice(everyone)]]):
                send(pid, signal.SIGKILL)
        code, messages = ending(process)
        wait_until(lambda: all(process_state(pid) in ("", "Z") for pid in everyone))
    assert "warning" not in messages and code != 2, messages
    return code != 3


def test_random_kills_lose_nothing(tmp_path):
    clean, seconds = {}, {}
    for carry in (False, True):
        for _ in range(2):  # The first also compiles the model.
            start = time.monotonic()
            clean[carry] = sweep(tmp_path, experiment(TRIALS[-1], carry), name=f"{carry}{_}",
                                 expect=3)
        seconds[carry] = (time.monotonic() - start) / 2
    references = {carry: finished_tasks(store) for carry, store in clean.items()}

    chance, seen = random.Random(SEED), Counter()
    while seen["kills"] < KILLS:
        carry = seen["stores"] % 2 == 1
        store, kept = tmp_path / "soak.h5", {}
        for trials in TRIALS:
            file = write_experiment(tmp_path, experiment(trials, carry))
            killed = True
            while killed:
                killed = kill_once(store, file, chance, seconds[carry])
                seen["kills"] += killed
                seen["during a rewrite"] += (tmp_path / ".soak.h5.partial").exists()
                now = finished_tasks(store) if store.exists() else {}
                assert kept.items() <= now.items(), "a finished task was lost"
                assert now.items() <= references[carry].items(), "a finished task is wrong"
                kept = now
        assert_same_bits(store, clean[carry])
        store.unlink()
        seen["stores"] += 1
    print(dict(seen))
