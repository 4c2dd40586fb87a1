#!/usr/bin/env bash
# usage: tests/examples/server_under_load.sh [SECONDS]
# Runs the server under ThreadSanitizer while wrk reads and curl edits and reloads, all on loopback.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"

seconds=${1-5}
[[ $# -le 1 && $seconds =~ ^[1-9][0-9]{0,2}$ ]] || { echo "usage: $0 [SECONDS, 1 to 999]" >&2 && exit 2; }

directory=build/server-tsan
need "${base_packages[@]}" libmicrohttpd-dev curl wrk
configure "$directory" -Db_sanitize=thread -Dbuildtype=debugoptimized -Dexamples=enabled -Dtests=disabled
quietly meson compile -C "$directory" range-server

# shellcheck source=tests/examples/server.sh
source tests/examples/server.sh
for ((low = 0; low < 20000; low += 20)); do echo "$low,$((low + 9)),loaded"; done >"$ranges"
TSAN_OPTIONS=halt_on_error=1 start_server "$directory/examples/range-server"

# Address 105 is always in a range, so any reply but 200 is a gap.
readers=()
for path in /lookup/105 '/ranges?from=0&limit=20'; do
    wrk -t1 -c4 -d"$seconds" --timeout 60 "$url$path" >"$scratch/wrk${#readers[@]}" &
    readers+=($!)
done

# edit BOUNDS: the gap is fought over and reloaded, so any orderly reply to those edits will do.
edit() {
    local reply end=$((SECONDS + seconds))
    while ((SECONDS < end)); do
        expect 200 PUT /ranges/100-109 -d "$1"
        reply="$(request PUT "/ranges/$1" -d gap) / $(request DELETE "/ranges/$1")"
        [[ $reply =~ ^(201|409).*/\ (204|404) ]] || fail "editing $1 gave: $reply"
        echo >>"$scratch/rounds"
    done
}
edit 110-115 &
editors=($!)
edit 113-119 &
editors+=($!)

while kill -0 "${readers[0]}" 2>/dev/null; do
    reload
    sleep 0.1
done
for pid in "${readers[@]}" "${editors[@]}"; do wait "$pid" || fail "a client failed"; done
stop_server TERM

! grep -e Non-2xx -e 'Socket errors' "$scratch"/wrk* || fail "wrk saw errors"
! grep -q -e ThreadSanitizer -e 'reload failed' "$log" || fail "see the server's log"
reads=$(awk '/requests in/ { sum += $1 } END { print sum + 0 }' "$scratch"/wrk*)
((reads > 0)) || fail "wrk got no replies"
echo "Clean: $reads reads, $((3 * $(wc -l <"$scratch/rounds"))) edits, $(($(wc -l <"$log") - 1)) reloads."
