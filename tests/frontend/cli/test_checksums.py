"""Values that change on the disk, or on their way to or from it, are found and computed again."""

import json
import os
import shutil
import signal
import struct

import h5py
import numpy as np
import pytest

from driver import neurosweep, sweep, write_experiment
from stores import (DONE, FIXTURE, PENDING, RATE, assert_same_bits, background, cell, datasets,
                    drives, ending, finished_tasks, process_state, send, shim, wait_until)

MIXED = cell({"runaway": [0, 5], "drive": drives(40)}, 100)
DONE_AT, FAILED_AT = (0, 7), (1, 7)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("whole"), MIXED, expect=3)


@pytest.fixture
def store(tmp_path, whole):
    return shutil.copy(whole, tmp_path / "experiment.h5")


def check(store, expect):
    return json.loads(neurosweep("status", store, "--check", "--json", expect=expect).stdout)


def flip_bit(store, name, at, bit=0):
    """Changes the file without HDF5, as a disk would."""
    with h5py.File(store, "r") as file:
        if name + "_offset" in file:
            at = (file[name + "_offset"][at],)
        data = file[name]
        at += (0,) * (data.ndim - len(at))
        index = int(np.ravel_multi_index(at, data.shape))
        place = data.id.get_offset() + index * data.dtype.itemsize
    with open(store, "r+b") as file:
        file.seek(place + bit // 8)
        byte = file.read(1)[0]
        file.seek(-1, os.SEEK_CUR)
        file.write(bytes([byte ^ 1 << bit % 8]))


@pytest.mark.parametrize("name, at, bit", [
    ("rate", DONE_AT, 0), ("v", DONE_AT + (9,), 63), ("spikes", DONE_AT, 30),
    ("spikes_offset", DONE_AT, 0), ("spikes_offset", DONE_AT, 63), ("spikes_count", DONE_AT, 0),
    ("spikes_count", DONE_AT, 62), ("spikes_count", FAILED_AT, 50), ("task_checksum", DONE_AT, 3),
    ("status", DONE_AT, 4), ("failure_time", FAILED_AT, 1), ("failure_reason", FAILED_AT, 1)])
def test_a_changed_bit_is_found_and_its_task_computed_again(tmp_path, whole, store, name, at, bit):
    flip_bit(store, name, at, bit)
    found = check(store, 1)
    assert found["damaged"] == 1
    assert found["damaged_at"][0].startswith(f"runaway={5 * at[0]},drive=2.30")

    messages = neurosweep("run", write_experiment(tmp_path, MIXED), "-o", store, expect=3).stderr
    assert messages.count("warning") == 1 and found["damaged_at"][0] in messages
    assert "computed 1 task in" in messages
    assert_same_bits(store, whole)
    assert check(store, 0)["damaged"] == 0


def test_an_extension_does_not_carry_a_changed_value_on(tmp_path, store):
    flip_bit(store, "rate", DONE_AT)
    wider = {**MIXED, "grid": {**MIXED["grid"], "runaway": [0, 4, 5]}}
    messages = neurosweep("run", write_experiment(tmp_path, wider), "-o", store, expect=3).stderr
    assert "1 task do not match" in messages and "computed 41 tasks" in messages
    assert_same_bits(store, sweep(tmp_path, wider, name="fresh", expect=3))


def test_a_task_marked_done_before_its_values_were_written_is_found(tmp_path):
    small = cell({"drive": drives(8)}, 10, RATE)
    store = sweep(tmp_path, small)
    before = datasets(store)
    with h5py.File(store, "r+") as file:
        file["rate"][3], file["task_checksum"][3], file["status"][4] = np.nan, 0, PENDING
    assert "computed 2 tasks" in neurosweep("run", tmp_path / "experiment.json", "-o", store).stderr
    assert datasets(store)["rate"].tobytes() == before["rate"].tobytes()


def test_a_value_that_changes_during_the_run_is_computed_again(tmp_path):
    slow = cell({"drive": drives(320)}, 2000, RATE)
    store, marker = tmp_path / "experiment.h5", tmp_path / "frozen"
    marker.write_text("")
    with background("run", write_experiment(tmp_path, slow), "-o", store,
                    env=shim(freeze=marker, store_write=5)) as process:
        wait_until(lambda: process_state(process.pid) == "T")
        assert datasets(store)["status"][0] == DONE
        flip_bit(store, "rate", (0,))
        send(process.pid, signal.SIGCONT)
        code, messages = ending(process)
    assert code == 0 and "1 task do not match" in messages and "computed 320 tasks" in messages
    assert_same_bits(store, sweep(tmp_path, slow, name="fresh"))


@pytest.mark.parametrize("name", ["rate", "spikes", "spikes_count", "task_checksum"])
def test_a_stale_read_is_repeated_and_costs_nothing(tmp_path, whole, store, name):
    with h5py.File(store, "r") as file:
        offset = file[name].id.get_offset()
    retitled = write_experiment(tmp_path, {**MIXED, "title": "Another"})
    messages = neurosweep("run", retitled, "-o", store, expect=3,
                          env=shim(stale_read=offset, log=tmp_path / "log")).stderr
    assert "stale" in (tmp_path / "log").read_text()
    assert "warning" not in messages and "nothing to compute" in messages
    assert_same_bits(store, whole)


@pytest.mark.parametrize("lost, code", [(1, 3), (1000, 1)])
def test_a_bad_copy_never_replaces_the_store(tmp_path, whole, store, lost, code):
    retitled = write_experiment(tmp_path, {**MIXED, "title": "Another"})
    messages = neurosweep("run", retitled, "-o", store, expect=code,
                          env=shim(lost_writes=lost)).stderr
    assert ("the store is unchanged" in messages) == (code == 1)
    assert_same_bits(store, whole)


def test_the_checksums_give_way_to_a_users_names(tmp_path):
    store = sweep(tmp_path, cell({"task_checksum_": {"cases": {"a": {}, "b": {"drive": 3}}}}, 10,
                                 {"task_checksum": RATE["rate"]}))
    with h5py.File(store, "r") as file:
        assert file.attrs["checksums"] == "task_checksum__"
        assert file["task_checksum"].attrs["kind"] == "rate"
    assert check(store, 0)["checksums"]


def test_a_store_without_checksums_gets_them_when_it_is_next_written(tmp_path):
    store = shutil.copy(FIXTURE / "sweep.h5", tmp_path)
    before = finished_tasks(store)
    assert "Not checked" in neurosweep("status", store, "--check").stdout
    neurosweep("run", FIXTURE / "sweep.json", "-o", store, "--set", "grid.drive=[1.5,2,3,4]",
               expect=3)
    assert "Every finished task matches" in neurosweep("status", store, "--check").stdout
    assert before.items() <= finished_tasks(store).items()


@pytest.mark.parametrize("carry, version, warns", [
    (True, "0.1.0", True), (False, "0.1.0", False), (True, "0.2.0", False)])
def test_an_older_store_that_a_correction_concerns_gets_a_warning(tmp_path, carry, version, warns):
    noisy = cell({"drive": {"values": [2, 3, 2] if carry else [2, 3], "carry": carry}}, 10, RATE)
    store = sweep(tmp_path, noisy)
    with h5py.File(store, "r+") as file:
        file.attrs["version"] = [version]
    messages = neurosweep("run", tmp_path / "experiment.json", "-o", store).stderr
    assert ("noise along a carried axis" in messages) == ("upgrading.md" in messages) == warns


def mix(words, state=0):
    for word in words:
        z = ((state ^ word) + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        state = z ^ z >> 31
    return state


def test_the_checksum_is_the_one_that_the_manual_defines(whole):
    """Stores hold these numbers, so the function must never change."""
    data = datasets(whole)
    for at in (DONE_AT, FAILED_AT):
        total = int(data["status"][at])
        for name in ["rate", "spikes", "v", "failure_time", "failure_reason"]:
            if name + "_offset" in data:
                values = data[name][data[name + "_offset"][at]:][:data[name + "_count"][at]]
            else:
                values = np.ravel(data[name][at])
            pieces = [int.from_bytes(name.encode()[i:i + 8], "big") for i in range(0, len(name), 8)]
            words = struct.unpack(f"<{len(values)}Q", values.astype("<f8").tobytes())
            total += mix([mix([len(name), *pieces]), *words])
        assert data["task_checksum"][at] == max(total % 2**32, 1)


def test_the_checksums_of_release_0_2_still_match(tmp_path):
    """The fixture must never be made again."""
    store = shutil.copy(FIXTURE / "with_checksums.h5", tmp_path)
    found = json.loads(neurosweep("status", store, "--check", "--json").stdout)
    assert [found[key] for key in ("checksums", "damaged", "done", "failed")] == [True, 0, 6, 3]
    resumed = neurosweep("run", FIXTURE / "sweep.json", "-o", store, expect=3)
    assert "nothing to compute" in resumed.stderr
