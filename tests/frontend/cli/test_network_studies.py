"""The shipped experiments of the gamma and attention studies, against the papers."""

import csv
import io
import itertools

import h5py
import numpy as np
import pytest

from driver import ROOT, neurosweep


def run(folder, experiment, *settings):
    store = folder / "study.h5"
    neurosweep("run", ROOT / "experiments" / f"{experiment}.json", "-o", store,
               *(word for setting in settings for word in ("--set", setting)))
    return store


def table(folder, number, measure, *settings):
    """The mean over trials at each alpha. The seed is not the calibration's."""
    store = run(folder, f"gamma/ring_table{number}", "grid.law=null", "figures=null",
                "claims=null", *settings)
    with h5py.File(store) as file:
        return dict(zip(file["alpha"][...], file[measure][...].mean(axis=-1)))


def test_the_ring_meets_table_1(tmp_path):
    paper = {0.001: 55.64, 0.02: 39.97, 0.03: 37.47, 0.06: 37.01, 0.2: 35.76}
    measured = table(tmp_path, 1, "f_net", "trials=1", f"alpha={list(paper)}")
    assert measured == pytest.approx(paper, abs=5)


def test_the_ring_meets_table_2(tmp_path):
    paper = {0.001: 0.89, 0.005: 0.74, 0.01: 0.48, 0.02: 0.43, 0.03: 0.28, 0.06: 0.25, 0.1: 0.17,
             0.2: 0.10}
    assert table(tmp_path, 2, "k") == pytest.approx(paper, abs=0.12)


def test_the_star_has_five_regimes(tmp_path):
    store = run(tmp_path, "attention/star_regimes")
    rows = list(csv.DictReader(io.StringIO(neurosweep("export", store).stdout)))
    assert {(row["setting"], row["i_b"], row["regime"]) for row in rows} == {
        ("near currents", "34", "global"), ("far currents", "10", "partial"),
        ("between", "20", "transitional"), ("CN1 driven", "34", "quiescent"),
        ("uncoupled", "34", "asynchronous")}
    neurosweep("verify", store)


def holder(times, cells):
    """The group whose every cell fires with CN1 while the other is silent, if there is one."""
    central = times[cells == 10]
    for name, own, other in (("A", range(5), range(5, 10)), ("B", range(5, 10), range(5))):
        if len(central) < 4 or np.isin(cells, other).any():
            continue
        meets = [abs(times[cells == cell][:, None] - central) <= 4 for cell in own]
        if all(m.size and min(m.any(0).mean(), m.any(1).mean()) >= 0.8 for m in meets):
            return name
    return None


def test_each_group_holds_attention_twice(tmp_path):
    store = run(tmp_path, "attention/star_shifts", "solver.dt=0.02", "time.duration=5400")
    with h5py.File(store) as file:
        for offset, count in zip(file["raster_offset"][0], file["raster_count"][0]):
            times, cells = (file[name][offset:offset + count] for name in ("raster", "raster_cell"))
            windows = [(times >= start) & (times < start + 200) for start in range(0, 5400, 100)]
            held = filter(None, (holder(times[window], cells[window]) for window in windows))
            turns = [name for name, _ in itertools.groupby(held)]
            assert turns.count("A") >= 2 and turns.count("B") >= 2, turns
