# shellcheck shell=bash
# Runs a range-server on loopback, on a port that the system picks, for the scripts beside this one.

scratch=$(mktemp -d)
ranges=$scratch/ranges.csv
log=$scratch/log
server_pid=
trap '[ -z "$server_pid" ] || kill -KILL "$server_pid"; rm -rf "$scratch"' EXIT
trap 'exit 1' INT TERM

fail() {
    echo "FAILED: $*" >&2
    cat "$log" >&2
    exit 1
}

# await COMMAND...: gives it a minute to succeed, for as long as the server lives.
await() {
    local deadline=$((SECONDS + 60))
    until "$@"; do
        if ((SECONDS > deadline)) || ! kill -0 "$server_pid"; then fail "waiting for: $*"; fi
        sleep 0.02
    done
}

# start_server PROGRAM [OPTION...]: serves $ranges at $url.
start_server() {
    : >"$scratch/url"
    "$@" --port 0 "$ranges" >"$scratch/url" 2>"$log" &
    server_pid=$!
    await test -s "$scratch/url"
    url=$(<"$scratch/url")
    [[ $url == http://127.0.0.1:* ]] || fail "listening on $url, not on loopback"
}

# stop_server SIGNAL
stop_server() {
    local status=0
    kill "-$1" "$server_pid"
    wait "$server_pid" || status=$?
    server_pid=
    [ "$status" = 0 ] || fail "the server exited with $status"
}

loads_ended_above() {
    (($(grep -c -e ': loaded ' -e 'reload failed' "$log") > $1))
}

reload() {
    local before
    before=$(grep -c -e ': loaded ' -e 'reload failed' "$log")
    kill -HUP "$server_pid"
    await loads_ended_above "$before"
}

# request METHOD PATH [CURL OPTION...]: prints the status, a space and the body.
request() {
    local reply
    reply=$(curl -q -gsS --noproxy '*' --max-time 60 -w '%{http_code}' -X "$1" "$url$2" "${@:3}")
    echo "${reply: -3} ${reply%???}"
}

# expect START METHOD PATH [CURL OPTION...]
expect() {
    local reply
    reply=$(request "${@:2}")
    [[ $reply == "$1"* ]] || fail "$2 ${3:0:80}: expected '$1', got '$reply'"
}
