#!/usr/bin/env bash
# usage: tests/examples/server_under_load.sh [SECONDS]
# Runs the server under ThreadSanitizer while wrk reads and edits, and SIGHUP reloads, on loopback.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"

seconds=${1-5}
[[ $# -le 1 && $seconds =~ ^[1-9][0-9]{0,2}$ ]] || { echo "usage: $0 [SECONDS, 1 to 999]" >&2 && exit 2; }

directory=build/server-tsan
need "${base_packages[@]}" libmicrohttpd-dev wrk
configure "$directory" -Db_sanitize=thread -Dbuildtype=debugoptimized -Dexamples=enabled -Dtests=disabled
quietly meson compile -C "$directory" range-server

# shellcheck source=tests/examples/server.sh
source tests/examples/server.sh
for ((low = 0; low < 20000; low += 20)); do echo "$low,$((low + 9)),loaded"; done >"$ranges"
TSAN_OPTIONS=halt_on_error=1 start_server "$directory/examples/range-server"

# Relabels one range, and fights over the gap above it.
cat >"$scratch/edit.lua" <<'END'
local expected = { [200] = true, [201] = true, [204] = true, [404] = true, [409] = true }
local edits = { "100-109", "110-115", "113-119" }
function request()
    local edit = math.random(#edits)
    if edit > 1 and math.random(2) == 1 then return wrk.format("DELETE", "/ranges/" .. edits[edit]) end
    return wrk.format("PUT", "/ranges/" .. edits[edit], nil, "edited")
end
function response(status, headers, body)
    if not expected[status] then print("Unexpected: " .. body) end
end
END

clients=()
# client NAME PATH [WRK OPTION...]
client() {
    wrk -t1 -c4 -d"$seconds" --timeout 60 "${@:3}" "$url$2" >"$scratch/$1.wrk" &
    clients+=($!)
}
client lookups /lookup/105 # always in a range, so any reply but 200 is a gap
client listings '/ranges?limit=20'
client exports /export
client edits / -s "$scratch/edit.lua"

while kill -0 "${clients[0]}" 2>/dev/null; do
    reload
    sleep 0.1
done
for pid in "${clients[@]}"; do wait "$pid" || fail "wrk failed"; done
stop_server TERM

! grep Non-2xx "$scratch"/{lookups,listings,exports}.wrk || fail "a gap in answers"
! grep -e Unexpected -e 'Socket errors' "$scratch"/*.wrk || fail "wrk saw errors"
! grep -q -e ThreadSanitizer -e 'reload failed' "$log" || fail "see the server's log"
summary=
for name in lookups listings exports edits; do
    count=$(awk '/requests in/ { print $1 }' "$scratch/$name.wrk")
    ((count > 0)) || fail "no $name were answered"
    summary+="$count $name, "
done
echo "Clean: $summary$(($(wc -l <"$log") - 1)) reloads."
