"""Signals, time limits, dead ranks and second runs."""

import signal
import subprocess
import time
from contextlib import contextmanager

import pytest

from driver import neurosweep, sweep, write_experiment
from stores import (any_done, assert_same_bits, background, cell, drives, ending, endless, lengthy,
                    proc, process_state, rank_pids, send, shim, status, wait_until)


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
        # The variable makes HDF5 lock the file for the moment in which the run opens it.
        wait_until(lambda: status(store)["done"] > 0)
        second = neurosweep("run", tmp_path / "experiment.json", "-o", store, expect=2)
        assert "in use by another run" in second.stderr
        assert any_done(store) and ",done\n" in neurosweep("export", store).stdout
        process.send_signal(signal.SIGUSR1)
        assert ending(process)[0] == 75


@pytest.mark.parametrize(
    "wrapper", [[], ["unshare", "--map-root-user", "--pid", "--fork", "--mount-proc"]],
    ids=["same node", "another node"])
def test_a_second_run_removes_nothing_where_locks_do_not_hold(tmp_path, wrapper):
    """With its own process numbers, the second run can only watch the first one's heartbeat."""
    if subprocess.run([*wrapper, "true"], capture_output=True).returncode != 0:
        pytest.skip("this user cannot have process numbers of its own")
    with running(tmp_path, endless(), env=shim(local_locks=1)) as (process, store):
        partial = tmp_path / ".store.h5.partial"
        partial.write_text("half written")
        second = neurosweep("run", tmp_path / "experiment.json", "-o", store, expect=2,
                            env=shim(local_locks=1), wrapper=wrapper)
        assert f"in use by another run (process {process.pid} on" in second.stderr
        assert ("Waiting up to 30 s" in second.stderr) == bool(wrapper)
        assert partial.exists() and (tmp_path / ".store.h5.lock").exists()
        process.send_signal(signal.SIGUSR1)
        assert ending(process)[0] == 75


def test_a_run_whose_lock_was_taken_stops_writing(tmp_path):
    with running(tmp_path, lengthy()) as (process, _):
        (tmp_path / ".store.h5.lock").write_text("node7 42 1 elsewhere\n")
        code, messages = ending(process)
    assert code == 1 and "taken by another run" in messages
    assert (tmp_path / ".store.h5.lock").read_text().startswith("node7")


def test_a_rank_frozen_in_the_middle_of_a_message_does_not_prevent_a_stop(tmp_path):
    traces = cell({"drive": drives(1000)}, 200, {"v": {"kind": "trace", "of": "v", "every": 0.01}})
    # Without these, the receiver fetches a long message from the sender's memory by itself.
    in_pieces = {"OMPI_MCA_btl_vader_single_copy_mechanism": "none", "OMPI_MCA_smsc": "^cma"}
    frozen = shim(freeze=tmp_path / "frozen", store_write=1)
    with running(tmp_path, traces, "--master-writes", ranks=2, env={**in_pieces, **frozen}) as (
            process, store):
        master, worker = rank_pids(process)
        wait_until(lambda: process_state(master) == "T")
        time.sleep(2)  # The worker begins to send 5 MB, which nobody receives.
        send(worker, signal.SIGSTOP)
        send(master, signal.SIGCONT)
        wait_until(lambda: any_done(store))
        send(master, signal.SIGUSR1)
        code, messages = ending(process)
    assert code == 75 and "rank 1 has not answered for 15 s" in messages
    neurosweep("status", store, "--check")


def test_rank_0_keeps_one_copy_of_the_models_files(tmp_path):
    (tmp_path / "big.tab").write_text("300000\n0\n1\n" + "0.123456789012345\n" * 300000)
    (tmp_path / "big.ode").write_text("table f big.tab\nx'=f(x)-x\n@ meth=euler\ndone\n")
    experiment = {"model": "big.ode", "trials": 100000, "time": {"duration": 1000},
                  "measure": {"x": {"kind": "final", "of": "x"}}}
    peaks = []
    for ranks in (2, 10):
        with running(tmp_path, experiment, ranks=ranks) as (process, store):
            wait_until(lambda: any_done(store))
            facts = proc(rank_pids(process)[0], "status").decode()
            peaks.append(1000 * int(facts.partition("VmHWM:")[2].split()[0]))
            process.send_signal(signal.SIGUSR1)
            ending(process)
        store.unlink()
    assert peaks[1] - peaks[0] < 3 * (tmp_path / "big.tab").stat().st_size


def test_counts_and_rates_need_no_memory_for_each_spike(tmp_path):
    peaks = []
    for duration in (500, 10000):
        experiment = {
            "model": "lif", "grid": {"i_ext": {"from": 20, "to": 21, "count": 32}},
            "trials": 10000, "time": {"duration": duration, "transient": 0},
            "measure": {kind: {"kind": kind, "of": "v", "threshold": 1}
                        for kind in ("count", "rate", "frequency")}}
        folder = tmp_path / str(duration)
        folder.mkdir()
        with running(folder, experiment) as (process, store):
            wait_until(lambda: any_done(store))
            peaks.append(int(proc(process.pid, "status").partition(b"VmHWM:")[2].split()[0]))
    # The times of the longer run's 6 million spikes in a block would take 50 MB.
    assert peaks[1] - peaks[0] < 10000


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
