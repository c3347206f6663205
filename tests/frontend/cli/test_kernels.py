"""Built-in and users' models take one road to one answer."""

import h5py
import pytest

from driver import ROOT, sweep

AUTAPSE = (ROOT / "models" / "hh_autapse.ode").read_text()
NO_COMPILER = {"NEUROSWEEP_CXX": "/no/such/compiler"}


def voltages(folder, name, model, **options):
    store = sweep(folder, {
        "model": model, "grid": {"tau_d": [0, 3.3, 12], "g_gap": [0, 0.02]},
        "time": {"duration": 100}, "measure": {"end": {"kind": "final", "of": "v"}},
    }, name=name, **options)
    with h5py.File(store) as file:
        return file["end"][...]


@pytest.fixture(scope="module")
def built_in(tmp_path_factory):
    return voltages(tmp_path_factory.mktemp("built_in"), "built_in", "hh_autapse", env=NO_COMPILER)


def test_a_copy_of_a_built_in_has_its_bits_and_needs_no_compiler(tmp_path, built_in):
    (tmp_path / "mine.ode").write_text("# My notes\n" + AUTAPSE.replace("alpha_s", "opening"))
    env = {**NO_COMPILER, "NEUROSWEEP_CACHE": str(tmp_path / "cache")}
    assert voltages(tmp_path, "copy", "mine.ode", env=env).tobytes() == built_in.tobytes()


def test_an_edited_copy_is_compiled_once_by_all_ranks_and_keeps_the_bits(tmp_path, built_in):
    (tmp_path / "mine.ode").write_text(AUTAPSE.replace("\ndone", "\naux gates=m*h\ndone"))
    compiler = tmp_path / "compiler"
    compiler.write_text('#!/bin/sh\nprintf x >>"$0.calls"\nexec c++ "$@"\n')
    compiler.chmod(0o755)
    env = {"NEUROSWEEP_CXX": str(compiler), "NEUROSWEEP_CACHE": str(tmp_path / "cache")}
    assert voltages(tmp_path, "first", "mine.ode", env=env, ranks=3).tobytes() == built_in.tobytes()
    assert (tmp_path / "compiler.calls").read_text() == "x"
    cached = voltages(tmp_path, "second", "mine.ode", env={**env, **NO_COMPILER})
    assert cached.tobytes() == built_in.tobytes()
