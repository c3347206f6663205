"""Signals, time limits, dead ranks and second runs."""

import signal
import subprocess
from contextlib import contextmanager

import pytest

from driver import neurosweep, sweep, write_experiment
from stores import (any_done, assert_same_bits, background, cell, drives, ending, endless, lengthy,
                    proc, rank_pids, send, shim, status, wait_until)


@contextmanager
def running(folder, experiment, *arguments, **options):
    """A run that has made its store."""
    store = folder / "store.h5"
    with background("run", write_experiment(folder, experiment), "-o", store, *arguments,
                    **options) as process:
        wait_until(lambda: store.exists() or process.poll() is not None)
        yield process, store


@pytest.mark.parametrize("number, ranks, victim", [
    (signal.SIGINT, None, 0), (signal.SIGTERM, None, 0), (signal.SIGUSR1, 2, 0),
    (signal.SIGTERM, 3, 2), (signal.SIGINT, 2, 1)])
def test_a_signal_to_any_rank_stops_inside_a_long_task(tmp_path, number, ranks, victim):
    with running(tmp_path, endless(), ranks=ranks) as (process, store):
        pid = rank_pids(process)[victim]
        for _ in range(3):
            send(pid, number)
        code, messages = ending(process)
    assert code == 75, messages
    assert messages.count(f"stopped by {number.name}") == messages.count("same command") == 1
    assert status(store)["pending"] == 64


@pytest.mark.parametrize("number, ranks, flags", [
    (signal.SIGUSR1, 2, []), (signal.SIGINT, None, ["-j", "2"]),
    (signal.SIGTERM, None, ["-j", "2"])])
def test_a_signal_to_the_launcher_keeps_what_was_finished(tmp_path, number, ranks, flags):
    with running(tmp_path, lengthy(), *flags, ranks=ranks) as (process, store):
        wait_until(lambda: any_done(store))
        process.send_signal(number)
        code, messages = ending(process)
    assert code == 75, messages
    assert f"({status(store)['done']:,} done" in messages


def test_time_limits_cut_a_run_into_rounds_with_the_same_bits(tmp_path):
    experiment = cell({"drive": drives(40)}, 1000, trials=20)
    rounds = [("0.001s", None), ("0.1s", None), ("0.2s", 2), ("0.1s", 3)]
    for limit, ranks in rounds:
        store = sweep(tmp_path, experiment, "--time-limit", limit, ranks=ranks,
                      expect=75 if limit == "0.001s" else None)
    sweep(tmp_path, experiment, "--time-limit", "7:30:00")
    assert_same_bits(store, sweep(tmp_path, experiment, name="clean"))


def test_the_time_limit_covers_all_experiments_and_passes_through_j(tmp_path):
    files = [write_experiment(tmp_path, endless(), name) for name in "ab"]
    stopped = neurosweep("run", *files, "-o", tmp_path, "-j", "2", "--time-limit", "0.3s",
                         expect=75)
    assert "stopped by the time limit" in stopped.stderr and "mpi" not in stopped.stderr.lower()
    assert [store.name for store in tmp_path.glob("*.h5")] == ["a.h5"]
    assert "7:30:00" in neurosweep("run", *files, "--time-limit", "soon", expect=2).stderr


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_second_run_is_refused_while_readers_are_not(tmp_path, ranks):
    small = {**lengthy(), "trials": 50, "time": {"duration": 20000}}
    with running(tmp_path, small, ranks=ranks, env={"HDF5_USE_FILE_LOCKING": "TRUE"}) as (
            process, store):
        wait_until(lambda: any_done(store))
        second = neurosweep("run", tmp_path / "experiment.json", "-o", store, expect=2)
        assert "in use by another run" in second.stderr
        assert status(store)["done"] > 0 and ",done\n" in neurosweep("export", store).stdout
        process.send_signal(signal.SIGUSR1)
        assert ending(process)[0] == 75


def test_a_dead_rank_ends_the_job(tmp_path):
    with running(tmp_path, lengthy(), "-j", "2") as (process, store):
        wait_until(lambda: any_done(store))
        send(rank_pids(process)[1], signal.SIGKILL)
        code, messages = ending(process)
    assert code == 1 and "a rank died (signal 9)" in messages
    assert status(store)["done"] > 0


def test_a_frozen_rank_ends_the_job(tmp_path):
    patience = {"NEUROSWEEP_RANK_TIMEOUT": "4s"}
    with running(tmp_path, lengthy(), ranks=2, env=patience) as (process, store):
        wait_until(lambda: any_done(store))
        send(rank_pids(process)[1], signal.SIGSTOP)
        code, messages = ending(process)
    assert code == 1 and "rank 1 has not answered" in messages


def test_a_rank_frozen_in_a_collective_call_ends_the_job(tmp_path):
    frozen = {"NEUROSWEEP_RANK_TIMEOUT": "1s", **shim(worker_open=1)}
    with running(tmp_path, endless(), "-j", "2", env=frozen) as (process, _):
        code, messages = ending(process)
    assert code == 1 and "has not answered" in messages


def test_romio_is_preferred(tmp_path):
    if "Open MPI" not in neurosweep("mpi").stdout:
        pytest.skip("only Open MPI has a choice of MPI-IO")
    if "romio" not in subprocess.run(["ompi_info"], capture_output=True, text=True).stdout:
        pytest.skip("this MPI has no ROMIO")
    chatter = neurosweep("run", write_experiment(tmp_path, cell({"drive": [2]})), "-o", tmp_path,
                         ranks=2, env={"OMPI_MCA_io_base_verbose": "100"}).stderr
    assert "Selected io module romio" in chatter


def test_every_rank_computes_and_none_spins(tmp_path):
    def ticks(pid, name):
        return sum(map(int, proc(pid, name).rpartition(b") ")[2].split()[11:13]))

    def main_and_all(pid):
        return ticks(pid, f"task/{pid}/stat"), ticks(pid, "stat")

    with running(tmp_path, lengthy(), ranks=2) as (process, store):
        wait_until(lambda: any_done(store))
        for pid, (main, total) in [(pid, main_and_all(pid)) for pid in rank_pids(process)]:
            wait_until(lambda: ticks(pid, "stat") > total + 50)
            main_now, total_now = main_and_all(pid)
            assert main_now - main < (total_now - total) / 3
