"""Full, read-only and shared disks, files that are no stores, and odd paths."""

import ctypes
import os
import resource
import shlex
import shutil
import subprocess

import h5py
import numpy as np
import pytest

from driver import command, neurosweep, sweep, write_experiment
from stores import (FIXTURE, RATE, any_done, assert_same_bits, background, cell, datasets, drives,
                    ending, finished_tasks, lengthy, rank_pids, shim, status, wait_until)

# HDF5 flips one flag there when it opens and closes a file, and ignores it in this format.
SUPERBLOCK = (0, 48)

SMALL = cell({"drive": drives(64)})
SPIKING = cell({"drive": drives(64)}, 1000, {"t": {"kind": "spikes", "of": "v", "threshold": 0.9}})


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("small"), SMALL)


@pytest.fixture(scope="module")
def spiking(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("spiking"), SPIKING)


@pytest.mark.parametrize("kilobytes, ranks", [(8, None), (600, None), (600, 2), (2400, 2)])
def test_a_full_disk_names_the_store_and_loses_nothing(tmp_path, spiking, kilobytes, ranks):
    """The disks fill during creation, during the run, and when the store is copied."""
    disk = tmp_path / "disk"
    disk.mkdir()
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = f"mount -t tmpfs -o size={kilobytes}k none disk"
    if subprocess.run([*private, mount], cwd=tmp_path, capture_output=True).returncode != 0:
        pytest.skip("this user cannot mount a small disk")
    run = command("run", write_experiment(tmp_path, SPIKING), "-o", "disk", ranks=ranks)
    full = subprocess.run(
        [*private, f"{mount}; {shlex.join(run)}; code=$?; cp -r disk after; exit $code"],
        cwd=tmp_path, capture_output=True, text=True, timeout=300,
        # mpirun takes itself for root here, and must not meet the real root's temporary files.
        env={**os.environ, "TMPDIR": str(tmp_path)})
    assert full.returncode == 1, full.stderr
    assert full.stderr.count("error: ") == 1
    assert "disk/experiment.h5" in full.stderr and "No space left" in full.stderr

    assert os.listdir(tmp_path / "after") == (["experiment.h5"] if kilobytes > 8 else [])
    assert_same_bits(sweep(tmp_path / "after", SPIKING), spiking)


@pytest.mark.parametrize("limit", [3000, 30000, 600000])
def test_a_limit_on_file_size_is_a_full_disk(tmp_path, spiking, limit):
    file = write_experiment(tmp_path, SPIKING)
    full = neurosweep("run", file, "-o", tmp_path, expect=1,
                      preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert str(tmp_path / "experiment.h5") in full.stderr and "make room" in full.stderr
    assert_same_bits(sweep(tmp_path, SPIKING), spiking)


def test_a_write_that_fails_on_one_worker_ends_the_job(tmp_path):
    store = tmp_path / "experiment.h5"
    with background("run", write_experiment(tmp_path, lengthy()), "-o", store, ranks=2) as process:
        wait_until(lambda: any_done(store))
        resource.prlimit(rank_pids(process)[1], resource.RLIMIT_FSIZE, (1, 1))
        code, messages = ending(process)
    assert code == 1 and messages.count(f"error: cannot write {store}") == 1
    data = datasets(store)
    assert not np.isnan(data["rate"][data["status"] == 1]).any()


def obey_permissions():
    """Takes from root's next program the right to ignore permissions."""
    drop_from_bounding_set, override_permissions = 24, 1
    ctypes.CDLL(None).prctl(drop_from_bounding_set, override_permissions, 0, 0, 0)


def test_a_read_only_folder_is_named_but_a_finished_store_in_it_is_fine(tmp_path, small):
    folder = tmp_path / "archive"
    folder.mkdir()
    shutil.copy(small, folder)
    folder.chmod(0o555)
    try:
        if subprocess.run(["test", "-w", folder], preexec_fn=obey_permissions).returncode == 0:
            pytest.skip("this user can write anywhere")
        file = write_experiment(tmp_path, SMALL)
        neurosweep("run", file, "-o", folder, preexec_fn=obey_permissions)
        for store in [folder / "new.h5", folder / "deeper" / "new.h5"]:
            refused = neurosweep("run", file, "-o", store, preexec_fn=obey_permissions, expect=1)
            assert f"{store}: Permission denied" in refused.stderr and "-o" in refused.stderr
    finally:
        folder.chmod(0o755)


def spoil(store, how):
    if how in ("truncated", "empty", "not an HDF5 file"):
        whole = store.read_bytes()
        store.write_bytes({"truncated": whole[:len(whole) // 2], "empty": b""}.get(how, b"a,b\n"))
        return
    with h5py.File(store, "r+") as file:
        if how == "another program":
            del file.attrs["neurosweep_format"]
        elif how == "format 2":
            file.attrs["neurosweep_format"] = 2
        else:
            del file["rate"]


@pytest.mark.parametrize(
    "how", ["truncated", "empty", "not an HDF5 file", "another program", "format 2", "missing"])
def test_a_file_that_is_no_store_is_refused_and_left_alone(tmp_path, small, how):
    store = tmp_path / "x.h5"
    shutil.copy(small, store)
    spoil(store, how)
    before = store.read_bytes()
    for arguments in [["status"], ["export"], ["run", write_experiment(tmp_path, SMALL), "-o"]]:
        message = neurosweep(*arguments, store, expect=2).stderr
        assert str(store) in message and how in message.replace(str(store), "")
        assert message.count("\n") == 1
    assert store.read_bytes() == before


@pytest.mark.parametrize("path", [
    "with space/it's \"é\" $x;.h5", "12:30/a:b.h5", "/".join(["d" * 99] * 3) + ".h5",
    "n" * 252 + ".h5"], ids=["quotes", "colons", "long path", "long name"])
def test_odd_paths_work_on_several_ranks(tmp_path, small, path):
    messages = neurosweep("run", write_experiment(tmp_path, SMALL), "-o", path, ranks=2,
                          cwd=tmp_path).stderr
    assert_same_bits(tmp_path / path, small)
    assert status(tmp_path / path)["done"] == 64
    assert shlex.split(messages.partition("Next: ")[2])[2] == path


def logged_run(folder, *arguments, **settings):
    """The messages, and each write and sync of the store as (pid, what, offset, size)."""
    file = write_experiment(folder, cell({"drive": drives(100)}, 10, RATE, trials=200))
    messages = neurosweep("run", file, "-o", folder, *arguments, ranks=2,
                          env=shim(log=folder / "log", **settings)).stderr
    lines = map(str.split, (folder / "log").read_text().splitlines())
    return messages, [(pid, what, int(offset), int(size)) for pid, what, offset, size in lines]


@pytest.mark.parametrize("flags, writers", [([], 2), (["--master-writes"], 1)])
def test_values_are_synced_before_their_status_is_written(tmp_path, flags, writers):
    _, log = logged_run(tmp_path, *flags)
    with h5py.File(tmp_path / "experiment.h5", "r") as file:
        rate_at, status_at = file["rate"].id.get_offset(), file["status"].id.get_offset()
        checksum_at, tasks = file["task_checksum"].id.get_offset(), file["status"].size
    written, synced, marked, markers = {}, set(), set(), set()
    vouched = {}
    for pid, what, offset, size in log:
        if what == "sync":
            synced |= written.setdefault(pid, set()) & vouched.setdefault(pid, set())
        elif checksum_at <= offset < checksum_at + 4 * tasks:
            first = (offset - checksum_at) // 4
            vouched.setdefault(pid, set()).update(range(first, first + size // 4))
        elif rate_at <= offset < rate_at + 8 * tasks:
            first = (offset - rate_at) // 8
            written.setdefault(pid, set()).update(range(first, first + size // 8))
        elif (offset, size) != SUPERBLOCK:
            assert status_at <= offset < status_at + tasks, "metadata was written in place"
            marked.update(range(offset - status_at, offset - status_at + size))
            markers.add(pid)
            assert marked <= synced
    assert (len(written), len(markers), len(marked)) == (writers, 1, tasks)
    assert [entry[1] for entry in log if entry[2:] != SUPERBLOCK][-1] == "sync"
    assert len(log) < tasks / 10


@pytest.mark.parametrize("disk, reason", [("nfs", "on NFS"), ("local_disk", "not every node")])
def test_the_master_writes_alone_where_sharing_is_unsafe(tmp_path, disk, reason):
    messages, log = logged_run(tmp_path, **{disk: 1})
    assert messages.count(reason) == 1 and len({entry[0] for entry in log}) == 1


def test_missing_locks_give_a_warning(tmp_path, small):
    done = neurosweep("run", write_experiment(tmp_path, SMALL), "-o", tmp_path, ranks=2,
                      env=shim(no_locks=1))
    assert done.stderr.count("warning: ") == done.stderr.count("has no locks") == 1
    assert_same_bits(tmp_path / "experiment.h5", small)


def test_a_store_of_format_1_opens_exports_and_resumes(tmp_path):
    """The fixture is what the first release wrote. It must never be made again."""
    store = tmp_path / "sweep.h5"
    shutil.copy(FIXTURE / "sweep.h5", store)
    counts = status(store)
    assert [counts[key] for key in ("total", "done", "failed", "pending")] == [9, 4, 2, 3]
    assert neurosweep("export", store).stdout == (FIXTURE / "sweep.csv").read_text()

    before = finished_tasks(store)
    resumed = neurosweep("run", FIXTURE / "sweep.json", "-o", store, expect=3)
    assert "computed 3 tasks" in resumed.stderr
    assert before.items() <= finished_tasks(store).items()
    neurosweep("run", FIXTURE / "sweep.json", "-o", tmp_path / "fresh.h5", expect=3)
    ours, fresh = datasets(store), datasets(tmp_path / "fresh.h5")
    for name in ["status", "rate", "v", "spikes", "spikes_offset", "spikes_count"]:
        np.testing.assert_allclose(ours[name], fresh[name], rtol=1e-9, atol=1e-12)
