"""Installs into a private prefix, moves that, and uses it."""

import json
import os
import subprocess

import pytest

from driver import BUILD, ROOT, build_setting, write_experiment

CMAKE = build_setting("CMAKE_COMMAND")
COMPILER = build_setting("CMAKE_CXX_COMPILER")


def call(*words, **options):
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    call(CMAKE, "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved é")


def test_nothing_leads_back_to_the_source_or_the_build(prefix):
    for path in prefix.rglob("*"):
        assert prefix in path.resolve().parents
    for binary in [prefix / "bin/neurosweep", *prefix.glob("lib/**/*.so")]:
        assert f"{BUILD}/" not in call("readelf", "--dynamic", binary)


def test_shipped_files_are_found(prefix, tmp_path):
    (tmp_path / "link").symlink_to(prefix / "bin/neurosweep")
    call(tmp_path / "link", "experiments", "--copy", "mine", cwd=tmp_path)
    job = call(tmp_path / "link", "submit", "--dry-run", "mine/autapse/delay_tau.json",
               cwd=tmp_path)
    assert f"program='{prefix}/bin/neurosweep'" in job
    assert json.loads(next(prefix.glob("share/neurosweep/schema/*.json")).read_text())


def test_a_users_model_compiles(prefix, tmp_path):
    (tmp_path / "decay.ode").write_text("par k=1\nx'=-k*x\ninit x=1\n@ total=1,dt=0.01\n")
    write_experiment(tmp_path, {
        "model": "decay.ode", "measure": {"last": {"kind": "final", "of": "x"}}})
    program = prefix / "bin/neurosweep"
    call(program, "run", "experiment.json", cwd=tmp_path,
         env={**os.environ, "NEUROSWEEP_CACHE": str(tmp_path / "cache")})
    assert "0.367879" in call(program, "export", "results/experiment.h5", cwd=tmp_path)


def test_the_example_builds_with_find_package_and_runs(prefix, tmp_path):
    source = prefix / "share/neurosweep/examples"
    sanitized = build_setting("NEUROSWEEP_SANITIZE") in ("ON", "TRUE")
    call(CMAKE, "-S", source, "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}",
         "-G", build_setting("CMAKE_GENERATOR"), f"-DCMAKE_CXX_COMPILER={COMPILER}",
         f"-DCMAKE_CXX_FLAGS={'-fsanitize=address,undefined' if sanitized else ''}")
    call(CMAKE, "--build", tmp_path)
    example = [tmp_path / "firing_rates", source / "firing_rates.json"]
    alone = call(*example, tmp_path / "alone.h5").splitlines()
    # An independent integration gives 61.2224 Hz.
    assert alone[:2] == ["i_ext = 0: 0.0 Hz", "i_ext = 7: 61.2 Hz"]
    together = call("mpirun", "--allow-run-as-root", "--oversubscribe", "-np", 2, *example,
                    tmp_path / "together.h5", stdin=subprocess.DEVNULL)
    assert sorted(together.splitlines()) == sorted(2 * alone)


@pytest.mark.parametrize("header", sorted(ROOT.glob("include/neurosweep/*")), ids=lambda h: h.name)
def test_a_public_header_compiles_alone(prefix, header):
    call(COMPILER, "-std=c++17", "-fsyntax-only", "-I", prefix / "include",
         "-x", "c++", "-", input=f"#include <neurosweep/{header.name}>")
