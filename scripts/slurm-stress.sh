#!/usr/bin/env bash
# Runs `tickwire stress` as a Slurm job array, with a dependent job that merges the shards.
set -euo pipefail

usage() {
    cat <<'TEXT'
usage: slurm-stress.sh submit DIR SHARDS SCENARIO [FLAG...]
       slurm-stress.sh rerun DIR SHARD...

submit  plays the campaign `tickwire stress SCENARIO FLAG...` in SHARDS parts, and merges them.
        DIR must be new, and on a file system that all nodes share.
rerun   plays these shards again, and then merges all of them.

Both print the number of the merge job, which leaves DIR/report.txt, or else says why not in
DIR/merge.log.

TICKWIRE       the program [default: tickwire on PATH]
TICKWIRE_CPUS  the cores of each shard [default: 1]
SBATCH_*       sbatch's own settings, such as SBATCH_PARTITION and SBATCH_TIMELIMIT
TEXT
}

fail() {
    printf 'slurm-stress.sh: %s\n' "$1" >&2
    exit 2
}

# Whether $1 is a whole number from $2 to $3.
is_within() {
    [[ $1 =~ ^(0|[1-9][0-9]{0,6})$ ]] && (($2 <= $1 && $1 <= $3))
}

# Sets program, workdir, cpus, shards and arguments, as `submit` saved them.
load() {
    [[ -f $1/campaign ]] || fail "$1 holds no campaign"
    local saved
    mapfile -d '' saved <"$1/campaign"
    program=${saved[0]} workdir=${saved[1]} cpus=${saved[2]} shards=${saved[3]}
    arguments=("${saved[@]:4}")
}

# Queues the shards $2 of the campaign in $1, and its merge.
queue() {
    local script dir array merge
    script=$(realpath -- "${BASH_SOURCE[0]}")
    dir=$(realpath -- "$1")
    array=$(sbatch --parsable --job-name=tickwire-shard --array="$2" --cpus-per-task="$cpus" \
        --chdir="$dir" --output=shards/%a.log "$script" shard-job "$dir") || return
    # After any end, so that a failed shard is named and the merge does not wait for ever.
    merge=$(sbatch --parsable --job-name=tickwire-merge --dependency="afterany:${array%%;*}" \
        --chdir="$dir" --output=merge.log "$script" merge-job "$dir") || {
        scancel "${array%%;*}"
        return 1
    }
    echo "${merge%%;*}"
}

submit() {
    (($# >= 3)) || fail "submit needs DIR, SHARDS and SCENARIO; see --help"
    local dir=$1 count=$2 cores=${TICKWIRE_CPUS:-1} found flag most
    shift 2
    is_within "$count" 1 9999999 || fail "SHARDS is '$count', not a number from 1"
    is_within "$cores" 1 9999999 || fail "TICKWIRE_CPUS is '$cores', not a number from 1"
    found=$(type -P -- "${TICKWIRE:-tickwire}") || fail "cannot find ${TICKWIRE:-tickwire}; set TICKWIRE"
    for flag in "$@"; do
        case ${flag%%=*} in
        --shard | --json | --jobs | -j* | --save | --csv | --report | --dry-run)
            fail "leave out $flag: the script sets it"
            ;;
        esac
    done
    [[ ! -e $dir ]] || fail "DIR must be a new folder"
    # An array's indices stay below MaxArraySize. If Slurm does not tell it, sbatch decides.
    most=$(scontrol show config 2>/dev/null | sed -n 's/^MaxArraySize *= *//p') || true
    if is_within "$most" 0 9999999 && ((count > most)); then
        fail "SHARDS is $count, but this cluster's MaxArraySize allows $most"
    fi
    "$found" stress --shard "0/$count" --jobs "$cores" --json --dry-run "$@" >/dev/null ||
        fail "every shard would fail so; nothing was queued"
    mkdir -- "$dir" || fail "DIR must be a new folder"
    mkdir -- "$dir/shards"
    printf '%s\0' "$(realpath -s -- "$found")" "$PWD" "$cores" "$count" "$@" >"$dir/campaign"
    load "$dir"
    queue "$dir" "0-$((shards - 1))" || {
        rm -- "$dir/campaign"
        rmdir -- "$dir/shards" "$dir"
        fail "Slurm refused the job"
    }
}

rerun() {
    (($# >= 2)) || fail "rerun needs DIR and at least one SHARD; see --help"
    local dir=$1 shard list
    shift
    load "$dir"
    for shard in "$@"; do
        is_within "$shard" 0 $((shards - 1)) || fail "'$shard' is no shard: they are 0 to $((shards - 1))"
    done
    printf -v list '%s,' "$@"
    queue "$dir" "${list%,}" || fail "Slurm refused the job"
}

shard_job() {
    load "$1"
    local file=$1/shards/$SLURM_ARRAY_TASK_ID.json status=0
    rm -f -- "$file"
    cd -- "$workdir"
    "$program" stress --shard "$SLURM_ARRAY_TASK_ID/$shards" --jobs "$cpus" --json \
        "${arguments[@]}" >"$file.part" || status=$?
    # A violation is a result, so it does not fail the shard's job.
    ((status <= 1)) || exit "$status"
    mv -- "$file.part" "$file"
}

# Exits as `tickwire merge` does.
merge_job() {
    load "$1"
    cd -- "$1"
    rm -rf report.txt report.json report.html statistics.csv found
    shopt -s nullglob
    local files=(shards/*.json) status=0
    ((${#files[@]} > 0)) || fail "no shard has finished; see the logs in $1/shards"
    "$program" merge "${files[@]}" --save found --csv statistics.csv --report report.html \
        >report.part || status=$?
    if ((status <= 1)); then
        "$program" merge "${files[@]}" --json >report.json || (($? == 1))
        mv report.part report.txt
    fi
    rm -f report.part
    exit "$status"
}

case ${1:-} in
submit) submit "${@:2}" ;;
rerun) rerun "${@:2}" ;;
shard-job) shard_job "$2" ;;
merge-job) merge_job "$2" ;;
-h | --help) usage ;;
*)
    usage >&2
    exit 2
    ;;
esac
