"""Expressions in measures, networks, figures and claims, through the real program."""

import subprocess

import h5py
import numpy as np
from numpy.testing import assert_array_equal

from driver import neurosweep, sweep


def formulas(**texts):
    return {name: {"kind": "formula", "formula": text} for name, text in texts.items()}


def test_a_formula_means_what_a_claim_does(tmp_path):
    texts = {"band": "10 < n < 100", "few": "not n > 10", "fired": "latency != 0",
             "m1": "min(latency,7)", "m2": "min(7,latency)",
             "filled": "if(isnan(latency))then(50)else(latency)", "long": "count(isi[isi > 1])"}
    store = sweep(tmp_path, {
        "model": "lif", "grid": {"i_ext": [0, 1.5, 5, 50]},
        "time": {"duration": 50, "transient": 0},
        "measure": {"n": {"kind": "count", "of": "v", "threshold": 1},
                    "latency": {"kind": "crossing", "of": "v", "threshold": 1},
                    "isi": {"kind": "intervals", "of": "v", "threshold": 1}, **formulas(**texts)},
        "claims": [{"claim": name, "that": f"{name} == ({text})"}
                   for name, text in texts.items() if name != "long"]})
    with h5py.File(store) as file:
        latency = file["latency"][:]
        assert_array_equal(file["band"], [0, 1, 0, 0])
        assert_array_equal(file["few"], [1, 0, 0, 0])
        assert_array_equal(file["fired"], [np.nan, 1, 1, 1])
        assert_array_equal(file["m1"], latency)
        assert_array_equal(file["m2"], latency)
        assert_array_equal(file["filled"], [50, *latency[1:]])
        # The period is ln(I/(I - 1)), which is above 1 only for I = 1.5.
        assert_array_equal(file["long"], [0, 44, 0, 0])
    assert "latency has no value in 1 finished task" in neurosweep("verify", store).stdout


def test_failed_tasks_are_not_passed_over_in_silence(tmp_path):
    experiment = {
        "model": "hh_autapse", "grid": {"solver.dt": [0.01, 0.5, 0.6, 0.7]},
        "time": {"duration": 100, "transient": 0},
        "measure": {"n": {"kind": "count", "of": "v", "threshold": 50}},
        "figures": [{"name": "spread", "x": "solver.dt", "y": "max(n) + 0*solver.dt"}]}
    claim = {"claim": "The step makes no difference", "that": "spread(n) < 1"}
    store = sweep(tmp_path, {**experiment, "claims": [claim]}, expect=3)
    said = neurosweep("verify", store, expect=4).stdout
    assert "not judged: The step makes no difference" in said
    assert "it reads 3 failed tasks" in said
    assert "1 claim: 1 not judged" in said

    neurosweep("report", store, cwd=tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "1 not judged" in page and ">reproduced<" not in page
    drawn = subprocess.check_output(["pdftotext", tmp_path / "experiment-spread.pdf", "-"],
                                    text=True)
    assert "without 3 failed tasks" in drawn

    sweep(tmp_path, {**experiment, "claims": [{**claim, "where": "solver.dt < 0.1"}]}, expect=3)
    assert "1 claim: 1 reproduced" in neurosweep("verify", store).stdout
