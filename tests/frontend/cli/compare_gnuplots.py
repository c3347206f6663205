"""Draws the same stores with two versions of gnuplot. scripts/check-conda runs this, on a build
from conda-forge, and names the other gnuplot in SYSTEM_GNUPLOT."""

import itertools
import os
import subprocess

import numpy as np
import pytest
from matplotlib.image import imread

from driver import ROOT, neurosweep, sweep

OTHER = os.environ.get("SYSTEM_GNUPLOT")
MAP = {
    "model": "lif",
    "grid": {"i_ext": {"from": 0.5, "to": 3, "count": 20},
             "v_reset": {"from": 0.01, "to": 0.9, "count": 12, "scale": "log"}},
    "measure": {"rate": {"kind": "frequency", "of": "v", "threshold": 0.999}},
    "figures": [{"name": "map", "title": "\"7 it's #1; $2", "x": "i_ext", "y": "v_reset",
                 "color": "rate"},
                {"name": "curves", "x": "i_ext", "y": "rate"}]}


def words(pdf):
    return sorted(subprocess.check_output(["pdftotext", pdf, "-"], text=True).split())


def unmatched_pixels(first, second):
    """Counts the pixels of `first` whose colour is not within two pixels in `second`. The two
    programs place and smooth letters differently by about a pixel."""
    rows, columns = np.nonzero(np.abs(first - second).max(axis=2) > 0.1)
    padded = np.pad(second, [(2, 2), (2, 2), (0, 0)], mode="edge")
    near = np.array([padded[rows + i, columns + j]
                     for i, j in itertools.product(range(5), repeat=2)])
    colour = first[rows, columns]
    # Smoothing gives any mixture of the colours nearby.
    return ((colour < near.min(axis=0) - 0.25) | (colour > near.max(axis=0) + 0.25)).any(1).sum()


@pytest.mark.skipif(not OTHER, reason="there is no second gnuplot")
def test_the_figures_match(tmp_path):
    sweep(tmp_path, MAP)
    for name in ("lif", "limit_cycle_plane"):
        neurosweep("run", ROOT / f"experiments/neurons/{name}.json", "-o", tmp_path)
    neurosweep("report", tmp_path, "-o", tmp_path / "own")
    neurosweep("report", tmp_path, "-o", tmp_path / "other", env={"NEUROSWEEP_GNUPLOT": OTHER})

    figures = sorted((tmp_path / "own").glob("*.png"))
    assert len(figures) >= 5
    for own in figures:
        other = tmp_path / "other" / own.name
        assert words(own.with_suffix(".pdf")) == words(other.with_suffix(".pdf")), own.name
        first, second = imread(own)[..., :3], imread(other)[..., :3]
        assert first.shape == second.shape, own.name
        # A shift by four pixels gives thousands.
        assert unmatched_pixels(first, second) + unmatched_pixels(second, first) < 50, own.name
