#!/bin/bash
# Runs all shipped experiments but the searches, and ends with one report of them all.
#
#     sbatch [--ntasks=N --time=T --partition=P] overnight.sbatch
#
# `neurosweep submit --shipped` fills in this script and submits it.

#SBATCH --job-name=neurosweep-shipped
#SBATCH --ntasks=16
#SBATCH --time=8:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --output=neurosweep-%j.log
#SBATCH --open-mode=append

# shellcheck disable=SC2034  # rounds.sh reads these, and says what they mean.
modules=()
program=neurosweep
launcher=()
options=()
output=results/shipped
stores=("$output")
report="$output/report.html"

if ((${#modules[@]} > 0)); then module load "${modules[@]}" || exit 1; fi
found=$(command -v "$program") || { echo "error: cannot find $program" >&2 && exit 1; }
shipped=$(dirname "$(realpath "$found")")/../share/neurosweep

experiments=()
for study in "$shipped"/experiments/*/; do
    [[ $study == */searches/ ]] || experiments+=("$study")
done

# shellcheck source=slurm/rounds.sh
source "$shipped/slurm/rounds.sh" && run_round
