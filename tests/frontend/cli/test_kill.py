"""SIGKILL at thirty seeded moments, in every phase of a store's life.

A rewrite lasts milliseconds, so a timer would seldom hit one. Instead the preloaded shim freezes a
rank just before a randomly chosen write. The test tells the phase from the files, kills, and then
checks that the files still show that phase unfinished.
"""

import random
import shutil
import signal
from collections import Counter

import h5py

from driver import sweep, write_experiment
from stores import (PENDING, assert_same_bits, background, cell, drives, ending, finished_tasks,
                    process_state, rank_pids, send, shim, status, wait_until)

LIFE = ["creation", "growth", "writing", "compaction", "extension", "writing"]
LIVES = 5


def experiment(trials):
    # The failures come last, and make the store grow however its other pool was sized.
    return cell({"runaway": [0, 0.0001, 0.0011], "drive": drives(32)}, 1000, trials=trials)


class Life:
    """One store, from its creation to the end of its extension."""

    def __init__(self, folder, reference, chance):
        folder.mkdir()
        self.folder, self.reference, self.chance = folder, reference, chance
        self.store = folder / "experiment.h5"
        self.partial = folder / ".experiment.h5.partial"
        self.trials = 3
        self.kept = {}

    def phase(self, ranks):
        if not self.partial.exists():
            return "writing"
        if not self.store.exists():
            return "creation"
        with h5py.File(self.store, "r") as file:
            if file["trial"].size < self.trials:
                return "extension"
            if PENDING not in file["status"][()]:
                return "compaction"
            return "growth" if ranks in file.attrs["ranks"] else "provenance"

    def check_store(self):
        if self.store.exists():
            now = finished_tasks(self.store)
            assert self.kept.keys() <= now.keys(), "a finished task was lost"
            assert now.items() <= self.reference.items(), "a finished task is wrong"
            self.kept = now

    def kill_in(self, phase):
        """Runs until it is frozen in `phase`, and returns whom it killed; None if it never was."""
        ranks = self.chance.choice([1, 2, 2, 3])
        marker = self.folder / "frozen"
        marker.write_text("")
        moment = ({"store_write": self.chance.randint(1, 12)} if phase == "writing" else
                  {"partial_write": self.chance.randint(1, 50)})
        flags = ["--master-writes"] if self.chance.random() < 0.2 else []
        with background("run", write_experiment(self.folder, experiment(self.trials)), "-o",
                        self.store, *flags, ranks=ranks if ranks > 1 else None,
                        env=shim(freeze=marker, **moment)) as process:
            while True:
                wait_until(lambda: marker.read_text() or process.poll() is not None)
                if process.poll() is not None:
                    assert process.returncode == 3, ending(process)
                    return None
                frozen = int(marker.read_text().split()[0])
                wait_until(lambda: process_state(frozen) == "T")
                if self.phase(ranks) == phase:
                    break
                marker.write_text("")
                send(frozen, signal.SIGCONT)

            self.check_store()
            everyone = rank_pids(process)
            victims = self.chance.choice([everyone, [self.chance.choice(everyone)]])
            for pid in victims:
                send(pid, signal.SIGKILL)
            # mpirun wakes the survivors before it ends them, so a rewrite must die with its rank.
            if phase != "writing":
                send(frozen, signal.SIGKILL)
            assert ending(process)[0] not in (0, 3)
            wait_until(lambda: all(process_state(pid) in ("", "Z") for pid in everyone))
        if phase != "writing":
            assert self.phase(ranks) == phase
        return "all ranks" if len(victims) == ranks else "one rank"

    def suffer(self, phase):
        """Starts again from the same store whenever a run ends without reaching the moment."""
        saved = self.folder / "saved"
        if self.store.exists():
            shutil.copy(self.store, saved)
        for _ in range(10):
            if victims := self.kill_in(phase):
                self.check_store()
                assert phase == "creation" or status(self.store)["total"] > 0
                return victims
            shutil.copy(saved, self.store)
        raise AssertionError(f"no run reached {phase}")


def test_no_kill_costs_a_finished_task(tmp_path):
    clean = sweep(tmp_path, experiment(5), name="clean", expect=3)
    reference = finished_tasks(clean)
    hits, victims = Counter(), Counter()
    for seed in range(LIVES):
        life = Life(tmp_path / f"life{seed}", reference, random.Random(seed))
        for phase in LIFE:
            if phase == "extension":
                life.trials = 5
            victims[life.suffer(phase)] += 1
            hits[phase] += 1
        assert len(life.kept) >= 3 * 32 * 3
        assert_same_bits(sweep(life.folder, experiment(5), expect=3), clean)
        assert not list(life.folder.glob(".*"))
    print("killed in", dict(hits), dict(victims))
    assert hits.total() == 30 and len(victims) == 2
