"""`submit` and the job scripts, on a real SLURM."""

import json
import os
import re
import shutil
import signal

import h5py
import pytest

from driver import BUILD, PROGRAM, ROOT, neurosweep, sweep, write_experiment
from slurm_cluster import CannotStart, running_cluster, wait_for

ENDED = ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT")


def autapse(delays, duration, **more):
    return {
        "model": "hh_autapse",
        "grid": {"tau_d": {"from": 1, "to": 30, "count": delays}},
        "time": {"duration": duration, "transient": 0},
        "measure": {"frequency": {"kind": "frequency", "of": "v", "threshold": 50},
                    "isi": {"kind": "intervals", "of": "v", "threshold": 50}},
        **more}


SMALL = autapse(8, 100)
FIGURE = {"x": "tau_d", "y": "frequency"}
ENDLESS = autapse(8, 1e7)


@pytest.fixture(scope="module")
def started_cluster():
    try:
        with running_cluster() as started:
            yield started
    except CannotStart as reason:
        pytest.skip(f"SLURM cannot start here: {reason}")


@pytest.fixture
def cluster(started_cluster, tmp_path):
    yield started_cluster
    started_cluster.cancel_jobs()
    print(log_of(tmp_path))


def log_of(folder):
    return "".join(log.read_text() for log in folder.glob("neurosweep-*.log"))


def submit(cluster, folder, *arguments, **options):
    return neurosweep("submit", *arguments, cwd=folder, env=cluster.environment, **options)


def start(cluster, folder, experiment, *arguments):
    return submit(cluster, folder, write_experiment(folder, experiment), *arguments).stdout.strip()


def ending(cluster, job):
    wait_for(lambda: cluster.job(job)["JobState"] in ENDED)
    return cluster.job(job)


def status(store):
    return json.loads(neurosweep("status", "--json", store).stdout) if store.exists() else {}


def bits(store):
    with h5py.File(store) as file:
        intervals = [file["isi"][offset:offset + count].tobytes()
                     for offset, count in zip(file["isi_offset"], file["isi_count"])]
        return file["status"][:].tobytes(), file["frequency"][:].tobytes(), intervals


def test_a_job_is_warned_requeues_and_ends_with_the_bits_of_a_local_run(cluster, tmp_path):
    experiment = autapse(2048, 600)
    store = tmp_path / "results/experiment.h5"
    job = start(cluster, tmp_path, experiment, "--nodes", 2, "--ntasks", 2, "--time", 20)

    # The ranks are held still until SLURM, which looks every 30 s, finds the time limit near.
    wait_for(lambda: status(store).get("done"))
    cluster.call("scancel", "--signal=STOP", job)
    seconds = sum(int(part) * unit for part, unit in
                  zip(cluster.job(job)["RunTime"].split(":"), (3600, 60, 1)))
    cluster.call("scontrol", "update", f"JobId={job}", f"TimeLimit={seconds // 60 + 2}")
    wait_for(lambda: "the time limit is near" in log_of(tmp_path))
    cluster.call("scancel", "--signal=CONT", job)

    wait_for(lambda: cluster.job(job)["JobState"] in ("PENDING", *ENDED))
    assert cluster.job(job)["Restarts"] == "1"
    assert status(store)["done"] > 0 and status(store)["pending"] > 0
    local = sweep(tmp_path, experiment, name="local")
    # SLURM holds a requeued job for two minutes.
    cluster.call("scontrol", "update", f"JobId={job}", "TimeLimit=20", "StartTime=now+2")

    end = ending(cluster, job)
    assert (end["JobState"], end["NumNodes"], end["Restarts"]) == ("COMPLETED", "2", "1")
    assert "round 1" in log_of(tmp_path) and "round 2" in log_of(tmp_path)
    assert bits(store) == bits(local)


@pytest.mark.parametrize("launcher", ["", "mpirun"])
def test_a_round_without_progress_is_the_last(cluster, tmp_path, launcher):
    job = start(cluster, tmp_path, ENDLESS, "-N", 2, "-n", 2, "--launcher", launcher)
    wait_for((tmp_path / "results/experiment.h5").exists)
    cluster.call("scancel", "--batch", "--signal=USR1", job)
    end = ending(cluster, job)
    assert (end["ExitCode"], end["Restarts"]) == ("1:0", "0")
    assert "longer --time" in log_of(tmp_path)


def test_a_cancelled_job_stays_cancelled(cluster, tmp_path):
    job = start(cluster, tmp_path, ENDLESS, "-n", 1)
    wait_for((tmp_path / "results/experiment.h5").exists)
    cluster.call("scancel", job)
    assert ending(cluster, job)["JobState"] == "CANCELLED"
    assert status(tmp_path / "results/experiment.h5")["pending"] == 8


def test_a_dead_rank_ends_the_job(cluster, tmp_path):
    job = start(cluster, tmp_path, ENDLESS, "-N", 2, "-n", 2)
    wait_for((tmp_path / "results/experiment.h5").exists)
    rank = cluster.call("pgrep", "--newest", "--full", f"^{PROGRAM} run .*{tmp_path}/")
    os.kill(int(rank), signal.SIGKILL)
    end = ending(cluster, job)
    assert (end["JobState"], end["Restarts"]) == ("FAILED", "0")
    assert "submit again to continue" in log_of(tmp_path)


def test_with_no_options_a_job_ends_with_a_report_whatever_its_paths_hold(cluster, tmp_path):
    name = "it's \"a\" $b #c %j"
    file = write_experiment(tmp_path, {**SMALL, "figures": [FIGURE]}, name)
    job = submit(cluster, tmp_path, file).stdout.strip()
    assert ending(cluster, job)["JobState"] == "COMPLETED"
    assert cluster.call("squeue", "-h", "-t", "all", "-j", job, "-o", "%j") == name
    assert "<img" in (tmp_path / f"results/{name}.html").read_text()
    assert "no job was submitted" in submit(cluster, tmp_path, file).stderr


def test_plain_srun_is_caught_before_anything_is_written(cluster, tmp_path):
    job = start(cluster, tmp_path, SMALL, "-n", 2, "--launcher", "srun")
    assert ending(cluster, job)["ExitCode"] == "2:0"
    assert "--mpi=pmix" in log_of(tmp_path)
    assert not (tmp_path / "results").exists()


def test_the_script_for_one_experiment_works_as_shipped(cluster, tmp_path):
    file = write_experiment(tmp_path, {**SMALL, "figures": [FIGURE]})
    job = cluster.call("sbatch", "--parsable", "-n2", ROOT / "slurm/experiment.sbatch", file,
                       cwd=tmp_path, env={"PATH": f"{PROGRAM.parent}:/usr/bin:/bin"})
    assert ending(cluster, job)["JobState"] == "COMPLETED"
    assert (tmp_path / "results/experiment.html").exists()


@pytest.mark.parametrize("filled_in", [False, True])
def test_the_overnight_job_runs_all_but_the_searches(cluster, tmp_path, filled_in):
    prefix = tmp_path / "prefix"
    shipped = prefix / "share/neurosweep"
    for study in ("one", "two", "searches"):
        (shipped / "experiments" / study).mkdir(parents=True)
        write_experiment(shipped / "experiments" / study, {**SMALL, "figures": [FIGURE]}, study)
    for path in ("lib", "share/neurosweep/models", "share/neurosweep/slurm",
                 "share/neurosweep/include"):
        (prefix / path).symlink_to(BUILD / path)
    (prefix / "bin").mkdir()
    shutil.copy(PROGRAM, prefix / "bin")

    words = ([prefix / "bin/neurosweep", "submit", "--shipped"] if filled_in else
             ["sbatch", "--parsable", "-n2", shipped / "slurm/overnight.sbatch"])
    job = cluster.call(*words, cwd=tmp_path, env={"PATH": f"{prefix}/bin:/usr/bin:/bin"})
    assert ending(cluster, job)["JobState"] == "COMPLETED"
    results = tmp_path / "results/shipped"
    assert sorted(store.name for store in results.glob("*.h5")) == ["one.h5", "two.h5"]
    assert (results / "report.html").read_text().count("<img") == 2


def test_the_partition_bounds_the_suggestion_and_can_refuse(cluster, tmp_path):
    file = write_experiment(tmp_path, SMALL)
    job = submit(cluster, tmp_path, file, "--dry-run", "-p", "short", "-N", 2).stdout
    assert "--time=0:12:00" in job and "--ntasks=4" in job
    long = submit(cluster, tmp_path, file, "--dry-run", "-p", "short", "-t", "1:00:00")
    assert "--time 12" in long.stderr
    assert "nvalid partition" in submit(cluster, tmp_path, file, "-p", "none", expect=2).stderr


def test_a_dry_run_prints_every_option_and_writes_nothing(tmp_path):
    file = write_experiment(tmp_path, SMALL)
    job = neurosweep(
        "submit", "--dry-run", "-n", 64, "-N", 2, "-t", "1-2", "-p", "long", "-A", "lab",
        "--module", "gcc/12", "--module", "hdf5", "--sbatch", "--mem=4G", "--sbatch=-C avx512",
        "--set", "seed=2", "-o", "x.h5", file, cwd=tmp_path).stdout
    assert set(re.findall(r"^#SBATCH (.*)", job, re.MULTILINE)) > {
        "--ntasks=64", "--nodes=2", "--time=26:00:00", "--partition=long", "--account=lab",
        "--mem=4G", "-C avx512", "--signal=B:USR1@120", "--requeue"}
    assert set(job.splitlines()) > {
        "modules=(gcc/12 hdf5)", "options=(--set=seed=2)", f"output={tmp_path}/x.h5"}
    assert list(tmp_path.iterdir()) == [file]


@pytest.mark.parametrize("words, remedy", [
    ("", "--shipped"),
    ("experiment.json -n many", "whole number"),
    ("experiment.json -n 1 -N 2", "raise --ntasks"),
    ("experiment.json -t soon", "--time"),
    ("experiment.json --sbatch mem=4G", "--sbatch=--mem=4G"),
    ("experiment.json --set parameters.i_ex=1", "i_ext"),
])
def test_mistakes_are_refused_before_the_queue(tmp_path, words, remedy):
    write_experiment(tmp_path, SMALL)
    assert remedy in neurosweep("submit", *words.split(), cwd=tmp_path, expect=2).stderr
