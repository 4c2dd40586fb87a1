# shellcheck shell=bash
# Runs named checks and counts them. Source it after common.sh, and end with `summary`.

shopt -s inherit_errexit

# Outside the checkout, and gone when the script ends.
scratch=$(mktemp -d)
trap 'wait; rm -rf "$scratch"' EXIT
touch "$scratch/passed" "$scratch/failed"

# check NAME COMMAND...: runs the command in a subshell that stops at its first error, and shows
# its output only if it fails. Never call it in a condition: there, bash ignores such errors.
check() {
    local name=$1 output status
    shift
    set +e
    output=$(
        set -e
        "$@" 2>&1 </dev/null
    )
    status=$?
    set -e
    if [ "$status" = 0 ]; then
        echo "ok      $name" | tee -a "$scratch/passed"
    else
        echo "$name" >>"$scratch/failed"
        printf 'FAILED  %s\n%s\n' "$name" "$output"
    fi
}

# check_in_background NAME COMMAND...: the same, two at a time.
check_in_background() {
    while [ "$(jobs -pr | wc -l)" -ge 2 ]; do wait -n || true; done
    check "$@" &
}

# fail MESSAGE...: ends the check, or outside one the script.
fail() {
    echo "$*" >&2
    exit 1
}

# Prints the counts. Succeeds if some check ran and none failed.
summary() {
    local passed failed
    wait
    passed=$(wc -l <"$scratch/passed")
    failed=$(wc -l <"$scratch/failed")
    echo "$passed passed, $failed failed"
    [ "$passed" -gt 0 ] && [ "$failed" = 0 ]
}
