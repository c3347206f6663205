"""`-j`, and launchers that do or do not fit the MPI library. test_slurm.py has those of SLURM."""

import os
import re
import shutil
import subprocess

import pytest

from driver import PROGRAM, build_setting, mpi_facts, neurosweep, write_experiment
from stores import cell, endless, status

ONE_TASK = cell({"drive": [2]})
HYDRA = shutil.which("mpiexec.hydra")


def run(folder, *arguments, experiment=ONE_TASK, **options):
    """Runs into store.h5, and returns the messages."""
    done = neurosweep("run", write_experiment(folder, experiment), "-o", folder / "store.h5",
                      *arguments, **options)
    assert done.stdout == ""
    return done.stderr


def test_the_mpi_command_names_the_library_and_counts_the_ranks():
    facts = mpi_facts()
    assert re.fullmatch(r"(Open MPI|MPICH) \d[\w.]+", facts["library"])
    assert os.path.samefile(facts["mpiexec"], build_setting("MPIEXEC_EXECUTABLE"))
    assert facts["ranks"] == "1"
    assert re.findall(r"ranks: \d+", neurosweep("mpi", ranks=3).stdout) == ["ranks: 3"]


@pytest.mark.parametrize("count", ["0", "-1", "2.5", "four", "100000", "99999999999999999999"])
def test_j_takes_a_small_whole_number(tmp_path, count):
    assert "-j all" in run(tmp_path, f"--ranks={count}", expect=2)


def test_j_all_starts_a_rank_for_each_core(tmp_path):
    cores = sorted(os.sched_getaffinity(0))[:2]
    assert f"on {len(cores)} rank" in run(
        tmp_path, "-j", "all", preexec_fn=lambda: os.sched_setaffinity(0, cores))


@pytest.mark.parametrize("experiment, options, code", [
    (endless(), ["--time-limit", "0.1s"], 75), (cell({"runaway": [0, 1e3]}), [], 3)],
    ids=["stopped", "failed"])
def test_j_passes_on_the_exit_code_without_a_banner(tmp_path, experiment, options, code):
    messages = run(tmp_path, "-j", "2", *options, experiment=experiment, expect=code)
    assert not re.search(r"-----|=====|mpi(run|exec)|prterun|exit code", messages), messages


def test_j_does_not_use_another_mpiexec_on_path(tmp_path):
    for name in ("mpiexec", "mpirun"):
        (tmp_path / name).symlink_to(shutil.which("false"))
    assert "on 2 ranks" in run(tmp_path, "-j", "2",
                               env={"PATH": f"{tmp_path}:{os.environ['PATH']}"})


def test_j_under_a_launcher_is_never_ignored_in_silence(tmp_path):
    assert run(tmp_path, "-j", "3", ranks=2, expect=2).count("-j 3") == 1
    assert os.listdir(tmp_path) == ["experiment.json"]
    if len(os.sched_getaffinity(0)) > 1:
        assert "-j all has no effect" in run(tmp_path, "-j", "all", ranks=1)


def test_one_rank_that_was_asked_for_gets_no_warning(tmp_path):
    assert "warning" not in run(tmp_path, ranks=1)


@pytest.mark.parametrize("rank", [0, 1])
def test_plain_srun_is_caught_before_anything_is_written(tmp_path, rank):
    step = {"SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": str(rank)}
    assert ("srun --mpi=pmi" in run(tmp_path, env=step, expect=2)) == (rank == 0)
    assert os.listdir(tmp_path) == ["experiment.json"]
    run(tmp_path, "-j", "1", env=step)


@pytest.mark.parametrize("variables, speaks", [
    ({"PMI_RANK": "0", "PMI_SIZE": "4"}, True),
    ({"PMI_ID": "0", "MPI_LOCALNRANKS": "2"}, True),
    ({"MV2_COMM_WORLD_RANK": "0", "MV2_COMM_WORLD_SIZE": "2"}, True),
    ({"PALS_RANKID": "1"}, False)])
def test_the_launcher_of_another_mpi_is_refused(tmp_path, variables, speaks):
    assert ("rank 0 of its own" in run(tmp_path, env=variables, expect=2)) == speaks
    assert os.listdir(tmp_path) == ["experiment.json"]


@pytest.mark.parametrize("variables, advice", [
    ({"PALS_RANKID": "0"}, "neurosweep mpi"), ({"NEUROSWEEP_MPI": "1"}, "neurosweep mpi"),
    ({"NEW_LAUNCHER_RANK": "0"}, "NEUROSWEEP_MPI=1")])
def test_a_rank_that_may_have_lost_the_others_warns(tmp_path, variables, advice):
    messages = run(tmp_path, env=variables)
    assert "computes alone" in messages and advice in messages
    assert "warning" not in run(tmp_path, "-j", "1", env=variables)


@pytest.mark.skipif(not HYDRA, reason="MPICH's launcher is not installed")
@pytest.mark.parametrize("options", [[], ["-pmi-port"]])
def test_hydra_starts_the_ranks_of_mpich_and_is_refused_by_open_mpi(tmp_path, options):
    done = subprocess.run(
        [HYDRA, *options, "-n", "2", PROGRAM, "run", write_experiment(tmp_path, ONE_TASK)],
        cwd=tmp_path, stdin=subprocess.DEVNULL,
        capture_output=True, text=True, timeout=120)
    if mpi_facts()["library"].startswith("MPICH"):
        assert done.returncode == 0 and "on 2 ranks" in done.stderr
        assert status(tmp_path / "results/experiment.h5")["done"] == 1
    else:
        assert done.returncode == 2 and done.stderr.count("rank 0 of its own") == 1
        assert not (tmp_path / "results").exists()
