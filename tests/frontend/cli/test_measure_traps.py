"""Measures that are easy to misread get a warning, and its remedy gives the right number."""

import json
import re

import h5py
import pytest

from driver import neurosweep, write_experiment

# Three perfectly regular cells, with periods of 2, 3 and 7.
CLOCKS = "aux v1=sin(2*pi*t/2)\naux v2=sin(2*pi*t/3)\naux v3=sin(2*pi*t/7)\nx'=0\n@ total=50\n"
CELLS = {"of": "v[1..3]", "threshold": 0.5}


def check(folder, cells, measures=None, **more):
    (folder / "clocks.ode").write_text(CLOCKS)
    measures = {"isi": {"kind": "intervals", **cells}, **(measures or {})}
    path = write_experiment(folder, {"model": "clocks.ode", "measure": measures, **more})
    return path, neurosweep("check", path).stderr


def formula(text):
    return {"ratio": {"kind": "formula", "formula": text}}


def test_the_remedy_for_pooled_intervals_finds_regular_cells_regular(tmp_path):
    _, warning = check(tmp_path, CELLS, formula("isi.std / isi.mean"))
    assert re.search(r'warning: \S+ measure.ratio.formula: "isi" pools', warning)
    remedy = json.loads(re.search(r"use the measure (\{.*\})", warning)[1])
    path, _ = check(tmp_path, CELLS, {**formula("isi.std / isi.mean"), "cv": remedy})
    assert "pools" in neurosweep("run", path, "-o", tmp_path / "out.h5").stderr
    with h5py.File(tmp_path / "out.h5") as store:
        assert store["ratio"][()] > 0.5
        assert store["cv"][()] < 1e-6


@pytest.mark.parametrize("more, warns", [
    ({"measures": formula("STD(ISI)")}, True),
    ({"measures": formula("std(isi / 1000)")}, True),
    ({"measures": formula("isi.mean")}, False),
    ({"claims": [{"claim": "It is steady", "that": "std(mean(isi over item)) < 1"}]}, False),
    ({"claims": [{"claim": "It is irregular", "that": ["std(isi over item) > 1"]}]}, True),
    ({"figures": [{"y": "cv", "let": {"cv": "isi.std / isi.mean"}}]}, True)])
def test_pooled_intervals_are_noticed_wherever_they_are_used(tmp_path, more, warns):
    assert ("pools" in check(tmp_path, CELLS, **more)[1]) == warns


def test_the_intervals_of_a_population_are_pooled_too(tmp_path):
    _, warning = check(tmp_path, {"of": "cells"}, formula("isi.std"), model="interneuron_ring")
    assert '{"kind":"cv","of":"cells"}' in warning


def test_one_cell_needs_no_warning(tmp_path):
    assert not check(tmp_path, {**CELLS, "of": "v1"}, formula("isi.std / isi.mean"))[1]


def test_a_formula_that_is_easy_to_misread_gets_a_warning(tmp_path):
    assert "isnan" in check(tmp_path, CELLS, formula("isi.mean != isi.mean"))[1]
