"""Every built-in .ode file agrees with XPPAUT, and none has a parameter that does nothing."""

import re
import shutil

import h5py
import numpy as np
import pytest

import xppaut
from driver import ROOT, neurosweep, sweep

MODELS = sorted(path.stem for path in (ROOT / "models").glob("*.ode"))

# Values that switch on the terms that are off by default, within a short run.
PULSE = {"i_pulse": 0.3, "t_pulse": 1.003}
FEEDBACK = {"g_syn": 0.05, "g_el": 0.02, "g_gap": 0.03}
ACTIVE = {
    "attention_star": {"w3": 1},
    "fhn_class1": {**PULSE, **FEEDBACK},
    "fhn_class2": {**PULSE, **FEEDBACK},
    "hh_autapse": FEEDBACK,
    "hh_loop": {"cells": 4, "tau_s1": 20, "tau_s3": 5},
    "hh_reduced": PULSE,
    "inap_ik": {**PULSE, "ramp": 0.1},
    "lif": {**PULSE, "v_reset": 0.1},
    "resonate_fire": PULSE,
    "wang_buzsaki": {"i_ext": 1},
}
NO_NOISE = {"attention_star": {"g_spread": 0, "i_noise": 0, "v_spread": 0, "eta_sd": 0}}
INITIAL = {
    "attention_star": {"up1": 0, "om1": 0.5},
    "wang_buzsaki": {"xe": 0.1, "xi": 0.1},
}


def listed(model, heading):
    """The rows of one section of what `models NAME` prints: names and their values."""
    done = neurosweep("models", model)
    assert "warning" not in done.stdout + done.stderr
    section = re.search(rf"^{heading}.*\n((?:  .*\n)+)", done.stdout, re.M)[1]
    return dict(line.split()[:2] for line in section.splitlines())


def defaults(model):
    return {name: float(value) for name, value in listed(model, "Parameters").items()}


def time_step(model):
    return float(xppaut.option(ROOT / "models" / f"{model}.ode", "dt", None))


@pytest.mark.skipif(not shutil.which("xppaut"), reason="needs xppaut")
@pytest.mark.parametrize("model", MODELS)
def test_agrees_with_xppaut(model, tmp_path):
    parameters = {**ACTIVE.get(model, {}), **NO_NOISE.get(model, {})}
    path = ROOT / "models" / f"{model}.ode"
    # XPPAUT is of first order at a delay or an event, so both take shorter steps.
    substeps = 100 if "delay(" in path.read_text() else 5
    step = time_step(model)
    dt, duration = step / substeps, 1500 * step
    theirs = xppaut.run_xppaut(path, tmp_path, parameters=parameters, options={
        "total": duration, "dt": dt, "nout": 10 * substeps, "delay": duration})
    ours = xppaut.run_neurosweep(model, tmp_path, f"{10 * step:.12g}", parameters=parameters,
                                 time={"duration": duration, "transient": 0}, solver={"dt": dt})
    assert xppaut.difference(xppaut.table(ours), theirs) < xppaut.TOLERANCE


@pytest.mark.parametrize("model", MODELS)
def test_each_parameter_matters(model, tmp_path):
    values = defaults(model)
    values.update(ACTIVE.get(model, {}))
    if model == "izhikevich":
        for j in "1234":
            values.update({f"on{j}": int(j), f"width{j}": 5, f"i{j}": 1})
    variables = listed(model, "Variables")
    cases = {"unchanged": {}}
    cases.update({name: {name: 0.9 * value or 0.1} for name, value in values.items()})
    store = sweep(tmp_path, {
        "model": model, "parameters": values, "initial": INITIAL.get(model, {}),
        "common_noise": True, "grid": {"changed": {"cases": cases}},
        "time": {"duration": 4000 * time_step(model), "transient": 0},
        "measure": {f"mean_{v}": {"kind": "mean", "of": v} for v in variables}})
    with h5py.File(store) as results:
        means = np.array([results[f"mean_{v}"][:] for v in variables])
    assert np.isfinite(means).all()
    moved = (np.abs(means - means[:, :1]) > 1e-9 * np.abs(means[:, :1])).any(axis=0)
    assert [name for name, has_moved in zip(cases, moved) if not has_moved] == ["unchanged"]


def test_each_parameter_of_the_ring_matters(tmp_path):
    values = defaults("interneuron_ring")
    values.update(n_cells=20, reach=5, alpha=0.2, g_exc=6)
    cases = {"unchanged": {}}
    cases.update({name: {name: 0.8 * value or 1} for name, value in values.items()})
    store = sweep(tmp_path, {
        "model": "interneuron_ring", "parameters": values, "common_noise": True,
        "grid": {"changed": {"cases": cases}}, "time": {"duration": 100},
        "measure": {"spikes": {"kind": "spikes", "of": "cells"},
                    "total": {"kind": "formula", "formula": "spikes.sum"}}})
    with h5py.File(store) as results:
        totals = results["total"][:]
    assert [name for name, total in zip(cases, totals) if total == totals[0]] == ["unchanged"]
