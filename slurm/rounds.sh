# shellcheck shell=bash disable=SC2154
# One round of a job: compute until SLURM warns of the time limit, then go back into the queue.
# The job script sets these:
#
#   program      the neurosweep program
#   launcher     the command that starts the ranks; if empty, one is chosen
#   options      more arguments for `neurosweep run`
#   experiments  experiment files and folders
#   output       the -o of `neurosweep run`
#   stores       the stores that this makes, or folders that hold no others
#   report       the page to draw at the end; if empty, none

say() {
    echo "$(date '+%F %T') job $SLURM_JOB_ID: $*" >&2
}

choose_launcher() {
    # With --wait, a dead rank ends the job; killing at once would hide the ranks' own exit codes.
    launcher=(srun --kill-on-bad-exit=0 --wait=10)
    if srun --mpi=list 2>&1 | grep -qw pmix; then
        launcher+=(--mpi=pmix)
    elif command -v mpirun >/dev/null; then
        launcher=(mpirun)
    fi
}

find_stores() {
    local path file
    found_stores=()
    for path in "${stores[@]}"; do
        for file in "$path" "$path"/*.h5; do
            if [[ -f $file ]]; then found_stores+=("$file"); fi
        done
    done
}

count_done() {
    local store count=0
    find_stores
    for store in "${found_stores[@]}"; do
        if [[ $("$program" status --json "$store" 2>/dev/null) =~ \"done\":\ *([0-9]+) ]]; then
            ((count += BASH_REMATCH[1]))
        fi
    done
    echo "$count"
}

# The warning goes to this shell alone (the B: of --signal), which passes it on. Sent to the job's
# steps, it would kill the daemons of mpirun.
on_warning() {
    say "the time limit is near; stopping"
    warned=true
    if [[ $launcher_pid ]]; then kill -USR1 "$launcher_pid" 2>/dev/null; fi
}

# Returns the exit code of the run.
compute() {
    local code=75
    $warned && return $code
    "${launcher[@]}" "$program" run "${options[@]}" -o "$output" "${experiments[@]}" &
    launcher_pid=$!
    # A trapped signal ends `wait` early. The last `wait` is for the exit code.
    while kill -0 "$launcher_pid" 2>/dev/null; do wait "$launcher_pid"; done
    wait "$launcher_pid"
    code=$?
    launcher_pid=
    return $code
}

requeue() {
    if (($(count_done) <= $1)); then
        say "error: this round finished no task, so another would not either." \
            "Submit again with a longer --time."
        return 1
    fi
    say "going back into the queue"
    scontrol requeue "$SLURM_JOB_ID" && return 0
    say "this cluster does not let the job requeue itself. Submit it again to continue."
    return 75
}

run_round() {
    local warned=false launcher_pid='' found_stores done_before code
    : "${SLURM_JOB_ID:?give this script to sbatch}"
    trap on_warning USR1
    # Where sbatch was told to export nothing, the ranks still need what the modules have set.
    export SLURM_EXPORT_ENV=ALL
    # Since SLURM 22.05, srun does not always inherit this from sbatch.
    export SRUN_CPUS_PER_TASK=${SLURM_CPUS_PER_TASK:-1}
    ((${#launcher[@]} > 0)) || choose_launcher

    say "round $((${SLURM_RESTART_COUNT:-0} + 1)) on $SLURM_JOB_NODELIST"
    done_before=$(count_done)
    compute
    code=$?

    if ((code == 0 || code == 3)); then
        if [[ $report ]]; then
            find_stores
            "$program" report -o "$report" "${found_stores[@]}" || code=$?
        fi
        say "finished, with exit code $code"
    elif $warned && ((code == 75 || code > 128)); then
        # A code above 128 is that of ranks that were still starting when the warning came.
        requeue "$done_before"
        code=$?
    else
        say "ended early, with exit code $code. Finished tasks are kept: submit again to continue."
    fi
    return $code
}
