"""Running, resuming and extending, on any number of ranks."""

import csv
import io
import os
import pty
import subprocess

import h5py
import numpy as np
import pytest
import xarray

from driver import neurosweep, sweep, write_experiment
from stores import (DONE, FAILED, MEASURES, RATE, assert_same_bits, background, cell, datasets,
                    drives, endless, finished_tasks, status)

CASES = {"cases": {"calm": {"sigma": 0}, "noisy, \"µ\"": {"sigma": 0.3}, "=wild": {"runaway": 0.2}}}
RICH = cell({"kind": CASES, "drive": drives(25)}, 200, trials=2)


def run(folder, experiment, *arguments, **options):
    """Runs into experiment.h5, and returns the messages."""
    return neurosweep("run", write_experiment(folder, experiment), "-o", folder / "experiment.h5",
                      *arguments, **options).stderr


@pytest.fixture(scope="module")
def rich(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("rich"), RICH, expect=3)


@pytest.mark.parametrize("ranks, flags", [
    (1, []), (2, []), (5, []), (3, ["--master-writes"]), (None, ["-j", "2"])])
def test_any_number_of_ranks_gives_the_same_bits(tmp_path, rich, ranks, flags):
    messages = run(tmp_path, RICH, *flags, ranks=ranks, expect=3)
    assert_same_bits(tmp_path / "experiment.h5", rich)
    assert messages.count("running 150 tasks") == messages.count("100 done, 50 failed") == 1
    assert sorted(os.listdir(tmp_path)) == ["experiment.h5", "experiment.json"]


def test_a_point_alone_has_the_bits_that_it_has_in_a_grid(tmp_path):
    def autapse(delays, constants):
        return {"model": "hh_autapse", "grid": {"tau_d": delays, "tau_s": constants},
                "time": {"duration": 60},
                "measure": {"spikes": {"kind": "spikes", "of": "v", "threshold": 50},
                            "v": {"kind": "trace", "of": "v", "every": 1}}}
    grid = finished_tasks(sweep(tmp_path, autapse([0, 2, 6.5, 11, 40], [1, 2, 5, 9]), name="grid"))
    alone = finished_tasks(sweep(tmp_path, autapse([6.5], [2]), ranks=3))
    assert alone == {(6.5, 2): grid[6.5, 2]}


def test_results_too_long_for_one_message_reach_the_master(tmp_path):
    traces = cell({"drive": drives(64)}, 1500, {"v": {"kind": "trace", "of": "v", "every": 0.01}})
    assert_same_bits(sweep(tmp_path, traces, "--master-writes", ranks=2),
                     sweep(tmp_path, traces, name="alone"))


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_xarray_finds_dimensions_and_coordinates(rich, engine):
    with xarray.open_dataset(rich, engine=engine) as store:
        assert store.rate.dims == store.status.dims == ("kind", "drive", "trial")
        assert store.v.dims == ("kind", "drive", "trial", "time")
        assert list(store.kind.values) == list(CASES["cases"])
        assert list(store.coords["sigma"].values) == [0, 0.3, 0.1]
        assert (store.rate.units, store.drive.units, store.time.units) == ("Hz", "mV", "ms")
        # The period of a leaky integrator is log(drive / (drive - 1)).
        rate = store.rate.sel(kind="calm", drive=6, trial=0)
        assert float(rate) == pytest.approx(1000 / np.log(6 / 5), rel=0.01)
        assert store.rate.sel(kind="=wild").isnull().all()
        assert store.spikes.size == store.spikes_count.sum()
        assert "global 1 v-1" in store.model_source


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_xarray_opens_a_single_task_with_an_empty_pool(tmp_path, engine):
    silent = {**cell({}), "parameters": {"drive": 0}}
    del silent["grid"]
    with xarray.open_dataset(sweep(tmp_path, silent), engine=engine) as store:
        assert (store.rate.dims, float(store.rate), store.spikes.values.size) == ((), 0, 0)


def test_ncdump_reads_everything(rich):
    text = subprocess.run(["ncdump", rich], capture_output=True, text=True, check=True).stdout
    for line in ["drive = 25 ;", "double v(kind, drive, trial, time) ;", 'kind = "calm", ']:
        assert line in text


def test_export_gives_every_number_back(rich):
    data = datasets(rich)
    rows = list(csv.DictReader(io.StringIO(neurosweep("export", rich).stdout)))
    assert list(rows[0]) == ["kind", "sigma", "runaway", "drive", "trial", "rate", "status"]
    np.testing.assert_array_equal([float(row["rate"] or "nan") for row in rows], data["rate"].flat)
    assert [row["kind"] for row in rows[::50]] == ["calm", 'noisy, "µ"', "'=wild"]
    assert [row["status"] for row in rows[::50]] == ["done", "done", "failed"]
    for name, expected in [("spikes", data["spikes"]), ("v", data["v"][:2].ravel())]:
        table = csv.DictReader(io.StringIO(neurosweep("export", rich, "--measure", name).stdout))
        assert [float(row[name]) for row in table] == list(expected)
    assert '"spikes"?' in neurosweep("export", rich, "--measure", "spike", expect=2).stderr


def test_failures_stay_local_and_can_be_retried(tmp_path):
    mixed = cell({"drive": [2, 3], "runaway": [0, 0.5, 0.01]})
    store = sweep(tmp_path, mixed, expect=3)
    assert datasets(store)["status"].tolist() == [[DONE, FAILED, DONE]] * 2
    sound = finished_tasks(sweep(tmp_path, cell({"drive": [2, 3], "runaway": [0, 0.01]}), name="b"))
    before = finished_tasks(store)
    assert sound.items() <= before.items()

    failure = status(store)["failures"][0]
    assert failure["at"] == "drive=2,runaway=0.5" and 2 < failure["time"] <= 10
    assert failure["reason"] in neurosweep("status", store).stdout
    assert "nothing to compute" in run(tmp_path, mixed, expect=3)
    assert "computed 2 tasks" in run(tmp_path, mixed, "--retry-failed", expect=3)
    assert finished_tasks(store) == before


def test_a_finished_store_is_left_alone_but_takes_a_new_title(tmp_path):
    experiment = cell({"drive": [2, 3]})
    store = sweep(tmp_path, experiment)
    before, facts = finished_tasks(store), store.stat()
    assert "nothing to compute" in run(tmp_path, experiment, ranks=2)
    assert (store.stat().st_ino, store.stat().st_mtime_ns) == (facts.st_ino, facts.st_mtime_ns)

    assert "nothing to compute" in run(tmp_path, {**experiment, "title": "Renamed"})
    assert "Renamed" in neurosweep("status", store).stdout
    assert finished_tasks(store) == before


def test_one_more_axis_value_computes_only_its_tasks(tmp_path):
    def grid(values):
        return cell({"drive": values, "initial.v": [0, 0.2, 0.4]})
    store = sweep(tmp_path, grid([2, 3, 5]))
    assert "computed 3 tasks" in run(tmp_path, grid([2, 3, 4, 5]), ranks=2)
    assert_same_bits(store, sweep(tmp_path, grid([2, 3, 4, 5]), name="fresh"))
    with h5py.File(store, "r") as file:
        assert list(file.attrs["ranks"]) == [1, 2]


def test_more_trials_a_longer_carried_axis_and_another_order_equal_a_fresh_run(tmp_path):
    def carried(values):
        return {"values": values, "carry": True}
    store = sweep(tmp_path, cell({"drive": carried([2, 3]), "runaway": [0, 0.001]}, trials=2))
    wider = cell({"runaway": [0.001, 0], "drive": carried([2, 3, 4])},
                 measure=dict(reversed(MEASURES.items())), trials=3)
    assert "computed 10 tasks" in run(tmp_path, wider, ranks=2)
    assert_same_bits(store, sweep(tmp_path, wider, name="fresh"))


@pytest.mark.parametrize("change, named", [
    ({"grid": {"drive": [2]}}, "drive"), ({"parameters": {"sigma": 0.2}}, "sigma"),
    ({"solver": {"dt": 0.02}}, "dt"), ({"seed": 5}, "seed"), ({"measure": RATE}, "spikes")])
def test_a_change_that_would_drop_results_is_refused(tmp_path, change, named):
    store = sweep(tmp_path, cell({"drive": [2, 3]}))
    before = store.read_bytes()
    message = run(tmp_path, {**cell({"drive": [2, 3]}), **change}, expect=2)
    assert named in message and str(store) in message and "-o" in message
    assert store.read_bytes() == before


def test_a_store_without_results_is_simply_replaced(tmp_path):
    sweep(tmp_path, cell({"runaway": [1]}), expect=3)
    assert status(sweep(tmp_path, cell({"runaway": [0]})))["done"] == 1


def test_resuming_with_another_build_warns(tmp_path):
    store = sweep(tmp_path, cell({"drive": [2]}))
    assert "warning" not in run(tmp_path, cell({"drive": [2, 3]}))
    with h5py.File(store, "r+") as file:
        file.attrs["commit"] = ["0ld"]
    assert "another build" in run(tmp_path, cell({"drive": [2, 3, 4]}))
    assert neurosweep("status", store).stdout.count("neurosweep ") == 2


def test_every_experiment_is_validated_before_any_runs(tmp_path):
    for study in ["a", "b"]:
        (tmp_path / study).mkdir()
        write_experiment(tmp_path / study, cell({"drive": [2]}), "x")
    bad = write_experiment(tmp_path / "b", cell({"drve": [2]}), "z")
    refused = neurosweep("run", "a", "b", ranks=3, cwd=tmp_path, expect=2)
    assert refused.stderr.count("error: ") == 1 and not (tmp_path / "results").exists()
    bad.unlink()
    neurosweep("run", "a", "b", ranks=2, cwd=tmp_path)
    assert sorted(os.listdir(tmp_path / "results")) == ["a-x.h5", "b-x.h5"]


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_terminal_gets_a_progress_bar(tmp_path, ranks):
    screen, terminal = pty.openpty()
    with background("run", write_experiment(tmp_path, endless()), "-o", tmp_path, ranks=ranks,
                    stderr=terminal, env={"TERM": "xterm"}):
        os.close(terminal)
        shown = b""
        while b"] 0%, 0 of 64 tasks" not in shown:
            shown += os.read(screen, 1000)
    os.close(screen)
    assert b"\r[....." in shown


def test_results_follow_cases_that_trade_a_value_with_no_coordinate(tmp_path):
    def ring(first, second):
        return {"model": "interneuron_ring", "parameters": {"n_cells": 4}, "time": {"duration": 1},
                "grid": {"kind": {"cases": {"control": first, "kicked": second}}},
                "measure": {"top": {"kind": "max", "of": "cells[0].v"}}}
    kick = {"initial.cells.v": -20}
    sweep(tmp_path, ring(kick, {}))
    store = sweep(tmp_path, ring({}, kick))
    assert_same_bits(store, sweep(tmp_path, ring({}, kick), name="fresh"))
    assert datasets(store)["top"][0] < 0 < datasets(store)["top"][1]


def test_batches_far_more_expensive_than_predicted_are_divided_again(tmp_path):
    # Batches grow on the cheap points, and then meet ones that cost ten thousand times as much.
    def experiment(*steps):
        return {"model": "lif", "time": {"duration": 10, "transient": 0},
                "grid": {"solver.dt": [*steps], "i_ext": {"from": 0, "to": 0.9, "count": 4000}},
                "measure": {"v": {"kind": "final", "of": "v"}}}
    cheap = np.linspace(0.5, 1, 50)
    data = datasets(sweep(tmp_path, experiment(*cheap[:25], 2e-5, *cheap[25:]), ranks=3))
    assert (data["status"] == DONE).all()
    assert data["v"][25] == pytest.approx(data["i_ext"] * (1 - np.exp(-10)), rel=1e-9)
