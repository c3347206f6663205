"""Experiments through the real program: reference values, noise, and check, models and trace."""

import csv
import io
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from driver import ROOT, neurosweep, sweep, write_experiment

SPIKE = {"of": "v", "threshold": 50}
NOISY_MODEL = "par tau=1\nwiener w\nx'=-x/tau+w\nx(0)=normal(0,1)\n@ meth=euler, dt=0.01, total=5\n"
NOISY = {
    "model": "noisy.ode", "seed": 7, "trials": 40,
    "grid": {"tau": [0.5, 1, 2]},
    "measure": {"end": {"kind": "final", "of": "x"}},
}


def field(store, name):
    with h5py.File(store) as file:
        return file[name][()]


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def noisy_folder(tmp_path):
    (tmp_path / "noisy.ode").write_text(NOISY_MODEL)
    return tmp_path


def test_the_autapse_meets_every_reference_frequency(tmp_path):
    lines = (Path(__file__).parent / "data/hh_autapse.csv").read_text().splitlines()
    table = rows("\n".join(line for line in lines if not line.startswith("#")))
    columns = {name: [float(row[name]) for row in table] for name in table[0]}
    expected = columns.pop("frequency_hz")
    store = sweep(tmp_path, {
        "model": "hh_autapse", "grid": {"row": {"together": columns}},
        "time": {"duration": 2000, "transient": 500},
        "measure": {"f": {"kind": "frequency", **SPIKE}},
    })
    assert len(expected) == 30
    np.testing.assert_allclose(field(store, "f"), expected, rtol=0, atol=0.005)


def test_noise_has_the_same_bits_on_any_ranks_and_alone(noisy_folder):
    expected = field(sweep(noisy_folder, NOISY), "end")
    assert len(np.unique(expected)) == expected.size
    for ranks in 2, 5:
        store = sweep(noisy_folder, NOISY, name=f"on{ranks}", ranks=ranks)
        assert field(store, "end").tobytes() == expected.tobytes()
    alone = {"model": "noisy.ode", "seed": 7, "parameters": {"tau": 2}, "measure": NOISY["measure"]}
    assert field(sweep(noisy_folder, alone, name="alone"), "end") == expected[2, 0]


def test_noise_has_the_same_bits_after_extension_and_resumption(noisy_folder):
    expected = field(sweep(noisy_folder, NOISY, name="fresh"), "end")
    sweep(noisy_folder, {**NOISY, "grid": {}, "trials": 3})
    sweep(noisy_folder, {**NOISY, "grid": {"tau": [2, 1]}, "trials": 11})
    store = sweep(noisy_folder, NOISY)
    assert field(store, "end").tobytes() == expected.tobytes()

    # The store as a killed run leaves it.
    with h5py.File(store, "r+") as file:
        file["status"][:, 5::3] = 0
        file["end"][:, 5::3] = np.nan
    assert field(sweep(noisy_folder, NOISY), "end").tobytes() == expected.tobytes()


def test_trials_and_points_are_uncorrelated_unless_noise_is_common(noisy_folder):
    trials = 20000
    many = {**NOISY, "grid": {"tau": [1, 1.001]}, "trials": trials}
    a, b = field(sweep(noisy_folder, many), "end")
    bound = 4 / np.sqrt(trials)
    assert abs(np.corrcoef(a, b)[0, 1]) < bound
    for lag in 1, 2, 32:
        assert abs(np.corrcoef(a[lag:], a[:-lag])[0, 1]) < bound
    common = {**many, "common_noise": True, "trials": 100}
    assert np.corrcoef(field(sweep(noisy_folder, common, name="common"), "end"))[0, 1] > 0.999


def test_trace_replays_a_noisy_point_from_the_store_alone(noisy_folder):
    store = sweep(noisy_folder, {**NOISY, "time": {"transient": 1}})
    (noisy_folder / "noisy.ode").unlink()
    trace = rows(neurosweep("trace", store, "--at", "tau=2,trial=33", "--every", 0.1).stdout)
    assert [row["t"] for row in trace[:4]] == ["0", "0.1", "0.2", "0.3"]
    assert len(trace) == 51
    assert float(trace[-1]["x"]) == field(store, "end")[2, 33]


@pytest.mark.parametrize("method", ["rk4", "dopri5"])
def test_a_carried_axis_is_bistable_replays_and_grows(tmp_path, method):
    def up_and_down(currents):
        return {
            "model": "hh_autapse", "parameters": {"g_syn": 0, "tau_d": 1},
            "grid": {"i_ext": {"values": currents, "carry": True}},
            "time": {"duration": 300, "transient": 200}, "from_equilibrium": True,
            "solver": {"method": method},
            "measure": {"n": {"kind": "count", **SPIKE}, "end": {"kind": "final", "of": "v"}},
        }
    sweep(tmp_path, up_and_down([7, 15]))
    store = sweep(tmp_path, up_and_down([7, 15, 7]))
    table = rows(neurosweep("export", store).stdout)
    assert [(row["direction"], float(row["n"]) > 0) for row in table] == [
        ("up", False), ("up", True), ("down", True)]
    trace = neurosweep("trace", store, "--at", "i_ext=7,direction=down", "--every", 100).stdout
    assert rows(trace)[-1]["v"] == table[2]["end"]


def test_trace_prints_a_failing_point_up_to_its_failure(tmp_path):
    path = write_experiment(tmp_path, {
        "model": "hh_autapse", "solver": {"dt": 0.5}, "measure": {"n": {"kind": "count", **SPIKE}}})
    done = neurosweep("trace", path, expect=3)
    assert "failed at t =" in done.stderr
    assert 0 < len(rows(done.stdout)) < 100
    assert "nan" not in done.stdout


def test_check_predicts_the_size_of_the_store_and_writes_none(tmp_path):
    experiment = {
        "model": "hh_autapse", "time": {"duration": 10},
        "grid": {"i_ext": {"from": 0, "to": 10, "count": 300}},
        "measure": {"v_trace": {"kind": "trace", "of": "v"}, "top": {"kind": "max", "of": "v"}},
    }
    path = write_experiment(tmp_path, experiment)
    printed = neurosweep("check", path, cwd=tmp_path).stdout
    assert list(tmp_path.iterdir()) == [path]
    assert "tasks  300" in printed and "core-hours" in printed
    megabytes = float(re.search(r"store  (\S+) MB", printed)[1])
    assert sweep(tmp_path, experiment).stat().st_size == pytest.approx(megabytes * 1e6, rel=0.2)


def test_check_reports_every_file_of_a_folder(tmp_path):
    good = {"model": "hh_autapse", "time": {"duration": 1},
            "measure": {"n": {"kind": "count", **SPIKE}}}
    write_experiment(tmp_path, {**good, "seed": -1}, "a")
    write_experiment(tmp_path, {**good, "grid": {"tau_d": [-1, 1]}}, "b")
    write_experiment(tmp_path, {**good, "trials": 0}, "c")
    done = neurosweep("check", tmp_path, expect=2)
    assert re.findall(r"(\w+): \S+/(\w)\.json", done.stderr) == [
        ("error", "a"), ("warning", "b"), ("error", "c")]
    assert "b.json" in done.stdout


def test_models_lists_describes_and_prints(tmp_path):
    listed = [line.split()[0] for line in neurosweep("models").stdout.splitlines()]
    files = [*(ROOT / "models").glob("*.ode"), *(ROOT / "models").glob("*.json")]
    assert sorted(listed) == sorted(path.stem for path in files)

    described = neurosweep("models", "hh_autapse").stdout
    assert re.search(r"tau_d +10 +ms +delay", described)
    source = ROOT / "models/hh_autapse.ode"
    assert neurosweep("models", "hh_autapse", "--source").stdout == source.read_text()
    assert neurosweep("models", shutil.copy(source, tmp_path)).stdout == described


def test_trace_replays_a_network(tmp_path):
    store = sweep(tmp_path, {
        "model": "interneuron_ring", "parameters": {"n_cells": 20, "reach": 5, "g_exc": 9},
        "trials": 2, "time": {"duration": 60, "transient": 20},
        "measure": {"end": {"kind": "final", "of": "cells[0].v"}},
    })
    trace = rows(neurosweep("trace", store, "--at", "trial=1", "--every", 1).stdout)
    first, second = field(store, "end")
    assert len(trace) == 61
    assert first != second == float(trace[-1]["cells[0].v"])


@pytest.mark.parametrize("event, warns", [
    ("global 1 v-1 {v=0; last=t}", True), ("global 1 t-last {last=last+1}", True),
    ("global 1 v-1 {v=0; last=0}", False), ("global 1 v-2-sin(t) {v=0}", False)])
def test_carrying_a_time_draws_a_warning(tmp_path, event, warns):
    (tmp_path / "clock.ode").write_text(f"par i=1\nv'=i-v\nlast'=0\n{event}\n")
    path = write_experiment(tmp_path, {
        "model": "clock.ode", "grid": {"i": {"values": [1, 2], "carry": True}},
        "measure": {"v": {"kind": "final", "of": "v"}}})
    assert ("t starts again" in neurosweep("check", path).stderr) == warns
