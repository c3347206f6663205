#!/bin/bash
# Runs an experiment, over as many rounds in the queue as it takes.
#
#     sbatch [--ntasks=N --time=T --partition=P] experiment.sbatch EXPERIMENT.json
#
# `neurosweep submit` fills in this script and submits it.

#SBATCH --job-name=neurosweep
#SBATCH --ntasks=16
#SBATCH --time=1:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --output=neurosweep-%j.log
#SBATCH --open-mode=append

# shellcheck disable=SC2034  # rounds.sh reads these, and says what they mean.
modules=()
program=neurosweep
launcher=()
options=()
experiments=("${1:?name an experiment file after the script}")
output="results/$(basename "$1" .json).h5"
stores=("$output")
report="${output%.h5}.html"

if ((${#modules[@]} > 0)); then module load "${modules[@]}" || exit 1; fi
found=$(command -v "$program") || { echo "error: cannot find $program" >&2 && exit 1; }
shipped=$(dirname "$(realpath "$found")")/../share/neurosweep

# shellcheck source=slurm/rounds.sh
source "$shipped/slurm/rounds.sh" && run_round
