"""Warnings about networks, and random draws that must stay those of release 0.1."""

import json
import re

import h5py
import numpy as np
import pytest

from driver import neurosweep, sweep, write_experiment

CELL = """# t [ms]
par i=0, sigma=0
wiener w
v'=(i-v)/10+sigma*w
global 1 v-1 {v=0}
@ dt=0.1, meth=euler
"""


def write_network(folder, population, **rest):
    (folder / "cell.ode").write_text(CELL)
    cells = {"model": "cell.ode", "spike": {"of": "v", "threshold": 1}, **population}
    (folder / "net.json").write_text(json.dumps({"populations": {"a": cells}, **rest}))


def test_the_warning_counts_the_cells_that_stay_silent(tmp_path):
    write_network(tmp_path, {"size": 1000, "parameters": {"i": 2},
                             "initial": {"v": "0.5+0.4*normal"}})
    experiment = write_experiment(tmp_path, {
        "model": "net.json", "seed": 1, "time": {"duration": 50},
        "measure": {"n": {"kind": "count", "of": "a", "each": True}}})
    store = tmp_path / "out.h5"
    printed = [neurosweep("check", experiment), neurosweep("run", experiment, "-o", store)]
    with h5py.File(store) as file:
        silent = np.count_nonzero(file["n"][...] == 0)
    assert 70 < silent < 140
    for done in printed:
        assert re.search(rf"warning: .*populations.a: {silent} of 1,000 cells", done.stderr)


@pytest.mark.parametrize("carry", [False, True])
def test_a_random_network_has_the_draws_of_the_first_release(tmp_path, carry):
    write_network(
        tmp_path, {"size": 50, "parameters": {"i": "0.8+0.5*uniform", "sigma": 0.1}},
        parameters={"p": 0},
        inputs={"x": {"size": 50, "rate": 200, "noise": "cell/49"}},
        projections=[
            {"from": "x", "to": "a", "rule": "one_to_one", "add_to": "v", "weight": 0.03},
            {"from": "a", "to": "a", "rule": "random", "probability": 0.2, "add_to": "v",
             "weight": "0.02*normal", "delay": "1+3*uniform"}])
    store = sweep(tmp_path, {
        "model": "net.json", "grid": {"p": {"values": [0, 1], "carry": carry}},
        "time": {"duration": 100}, "measure": {"v": {"kind": "final", "of": "a[4].v"}}})
    # As release 0.1 computed them. Its later points of a carried axis were wrong.
    released = [0.662031542211, 0.021206286271]
    same = 1 if carry else 2
    with h5py.File(store) as file:
        np.testing.assert_allclose(file["v"][:same], released[:same], rtol=1e-9)


def test_cells_that_are_reset_below_the_threshold_draw_a_warning_whose_remedy_works(tmp_path):
    def counts(spike):
        write_network(tmp_path, {"size": 10, "parameters": {"i": 2, "th": "0.75+0.1*cell"},
                                 "spike": spike})
        (tmp_path / "cell.ode").write_text(CELL.replace("v-1 ", "v-th ") + "par th=1\naux u=v-th\n")
        experiment = write_experiment(tmp_path, {
            "model": "net.json", "time": {"duration": 50},
            "measure": {"n": {"kind": "count", "of": "a", "each": True}}})
        store = tmp_path / f"{spike['of']}.h5"
        printed = neurosweep("run", experiment, "-o", store).stderr
        with h5py.File(store) as file:
            return printed, list(file["n"][...])

    printed, found = counts({"of": "v", "threshold": 1})
    assert found.count(0) == 3 and "in 3 of 10 cells, v is reset before" in printed
    printed, found = counts({"of": "u", "threshold": 0})
    assert "warning" not in printed
    assert found == [50 // (10 * np.log(2 / (1.25 - 0.1 * cell))) for cell in range(10)]


@pytest.mark.parametrize("changes, threshold, warning", [
    ({}, 1, None), ({}, 1.01, "in 2 of 2 tasks tried, v is reset before"),
    ({"from_equilibrium": True}, 1, "in 1 of 2 tasks tried, v starts at or above"),
    ({"grid": {"path": {"cases": {"a": {"i_ext": 1}, "b": {"i_ext": 2, "initial.v": 0.5}},
                        "carry": True}}}, 1, "the carried state replaces initial.v"),
    ({"grid": {"path": {"cases": {"a": {"i_ext": 1, "initial.v": 0.5}, "b": {"i_ext": 2}},
                        "carry": True}}}, 1, None)])
def test_a_single_cell_has_the_same_traps(tmp_path, changes, threshold, warning):
    printed = neurosweep("check", write_experiment(tmp_path, {
        "model": "lif", "grid": {"i_ext": [0.5, 2]}, **changes,
        "measure": {"n": {"kind": "count", "of": "v", "threshold": threshold}}})).stderr
    assert warning in printed if warning else "warning" not in printed
