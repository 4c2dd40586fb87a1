#!/usr/bin/env bash
# usage: server_test.sh RANGE-SERVER
# Drives the server with curl.
set -euo pipefail
command -v curl >/dev/null || { echo "skipped: needs curl" && exit 77; }
server=$1
# shellcheck source=tests/examples/server.sh
source "$(dirname "$0")/server.sh"

logged() {
    grep -qF -- "$1" "$log" || fail "expected in the log: $1"
}

# refuses STATUS MESSAGE ARGUMENT...
refuses() {
    local status=0
    timeout 60 "$server" --port 0 "${@:3}" >"$scratch/refusal" 2>&1 || status=$?
    if [ "$status" != "$1" ] || ! grep -qF -- "$2" "$scratch/refusal"; then
        fail "${*:3}: status $status, $(<"$scratch/refusal")"
    fi
}

printf '%s\n' 0,9,first 10.0.0.0,10.0.0.255,ten 255.255.255.0,255.255.255.255,last >"$ranges"
first='{"low":"0.0.0.0","high":"0.0.0.9","label":"first"}'
ten='{"low":"10.0.0.0","high":"10.0.0.255","label":"ten"}'
last='{"low":"255.255.255.0","high":"255.255.255.255","label":"last"}'
start_server "$server" --max-ranges 5

echo "lookups"
expect "200 $first" GET /lookup/0
expect "200 $ten" GET /lookup/10.0.0.0
expect "200 $ten" GET /lookup/167772415
expect "200 $last" GET /lookup/255.255.255.255
expect '404 {"error":"no range holds 10.0.1.0"}' GET /lookup/10.0.1.0
expect 404 GET /lookup/9.255.255.255
expect '200 HTTP/1.1 200' HEAD /lookup/0 --head

echo "listing"
expect "200 {\"ranges\":[$first,$ten,$last],\"next\":null}" GET /ranges
expect "200 {\"ranges\":[$ten],\"next\":\"10.0.1.0\"}" GET '/ranges?from=10.0.0.7&limit=1'
expect "200 {\"ranges\":[$last],\"next\":null}" GET '/ranges?from=10.0.1.0&limit=1'

echo "edits"
expect '201 {"low":"0.0.0.10","high":"0.0.0.19","label":"Côte"}' PUT /ranges/10-19 -d $'Côte\r\n'
escaped='{"low":"0.0.0.10","high":"0.0.0.19","label":"\u003cb\u003e\"\\\u0026"}'
expect "200 $escaped" PUT /ranges/10-19 -d '<b>"\&'
expect "200 $escaped" GET /ranges/0.0.0.10-0.0.0.19
for bounds in 19-25 12-13 10-18 10-20; do
    expect '409 {"error":"overlaps 0.0.0.10-0.0.0.19"}' PUT "/ranges/$bounds" -d x
done
expect 409 PUT /ranges/9.0.0.0-11.0.0.0 -d x
expect 404 GET /ranges/11-19
expect 404 DELETE /ranges/11-19
expect 204 DELETE /ranges/10-19
expect 404 DELETE /ranges/10-19
expect 404 GET /lookup/15

echo "IPv6"
six='{"low":"2001:db8::","high":"2001:db8::ffff","label":"six"}'
expect "201 $six" PUT /ranges/2001:DB8:0::-2001:db8::ffff -d six
expect "200 $six" GET /lookup/2001:db8::1
expect '404 {"error":"no range holds 2001:db8::1:0"}' GET /lookup/2001:db8::1:0
expect 404 GET /lookup/::1
expect '409 {"error":"overlaps 2001:db8::-2001:db8::ffff"}' PUT /ranges/::-ffff:: -d x
expect "200 {\"ranges\":[$last],\"next\":\"::\"}" GET '/ranges?from=11.0.0.0&limit=1'
expect "200 {\"ranges\":[$last,$six],\"next\":null}" GET '/ranges?from=11.0.0.0'
expect "200 {\"ranges\":[$six],\"next\":null}" GET '/ranges?from=2001:db8::ffff'
expect '400 {"error":"one of 1 and ::2 is IPv4' PUT /ranges/1-::2 -d x
expect "400 {\"error\":\"':::' is not an IPv6" GET /lookup/:::
expect "200 low,high,label
0.0.0.0,0.0.0.9,\"first\"
10.0.0.0,10.0.0.255,\"ten\"
255.255.255.0,255.255.255.255,\"last\"
2001:db8::,2001:db8::ffff,\"six\"" GET /export
expect 204 DELETE /ranges/2001:db8::-2001:db8::ffff
expect 404 GET /lookup/2001:db8::1

echo "racing puts"
racers=()
for high in {100..107}; do
    request PUT "/ranges/100-$high" -d racer >"$scratch/racer$high" &
    racers+=($!)
done
wait "${racers[@]}"
[ "$(cut -c1-3 "$scratch"/racer* | sort | xargs)" = "201 409 409 409 409 409 409 409" ] ||
    fail "racing puts gave: $(cat "$scratch"/racer*)"

echo "limits"
expect 201 PUT /ranges/30-39 -d "$(printf '%0255d' 0)"
expect '400 {"error":"the label is longer' PUT /ranges/30-39 -d "$(printf '%0256d' 0)"
expect '413 {"error":"the body is too long' PUT /ranges/30-39 -d "$(printf '%0300d' 0)"
expect '411 {"error":"send the body with' PUT /ranges/30-39 -H 'Transfer-Encoding: chunked' -d ''
expect '507 {"error":"the table is at its --max-ranges"}' PUT /ranges/40-49 -d x
expect 200 PUT /ranges/30-39 -d relabelled
expect 414 GET "/lookup/$(printf '%017000d' 0)"

echo "bad requests"
expect "400 {\"error\":\"'\\u003ci\\u003e\\\"??' is not an IPv4" GET /lookup/%3Ci%3E%22%0A%FF
expect "400 {\"error\":\"'1%00x' is not an IPv4" GET /lookup/1%00x
expect "400 {\"error\":\"'' is not an IPv4" GET '/ranges?from'
expect '400 {"error":"limit must be 1 to 1000' GET '/ranges?limit=0'
expect '400 {"error":"limit must be 1 to 1000' GET '/ranges?limit=1001'
expect "400 {\"error\":\"unknown parameter 'form'" GET '/ranges?form=1&limit=1'
expect '400 {"error":"this path takes no parameters' DELETE '/ranges/0-9?dry-run=1'
expect "400 {\"error\":\"'10.0.0.0/8' is not LOW-HIGH" DELETE /ranges/10.0.0.0/8
expect '400 {"error":"the low address 9 is above' PUT /ranges/9-0 -d x
expect '400 {"error":"the label is empty' PUT /ranges/0-9
expect "400 {\"error\":\"the label 'a?b' has a control" PUT /ranges/0-9 -d $'a\nb'
printf 'a\0b' | expect '400 {"error":"the label has a NUL' PUT /ranges/0-9 --data-binary @-
expect '404 {"error":"unknown path' GET /
expect '400 {"error":"this path takes no parameters' GET '/export?from=1'
expect '405 {"error":"this path takes GET, HEAD, not PUT' PUT /export
expect '405 {"error":"this path takes GET, HEAD, not DELETE' DELETE /ranges
[[ $(request POST /ranges/0-9 -i) == 405*'Allow: GET, HEAD, PUT, DELETE'* ]] || fail "no Allow"
expect "200 $first" GET /lookup/0

echo "a bad file keeps the table and its edits"
printf '1,2,fine\n3,oops,bad\n' >"$ranges" && reload
logged "line 2: 'oops' is not an IPv4 address"
refuses 1 "line 2: 'oops'" "$ranges"
printf '%s\n' {1,1,2,2}',9,x' >"$ranges" && reload
logged "line 2: 0.0.0.1-0.0.0.9 overlaps the range on line 1"
printf '%d,%d,x\n' {1..12} >"$ranges" && reload
logged "cannot load 6 ranges: more than --max-ranges"
: >"$ranges" && reload
logged "the file has no ranges"
rm "$ranges" && reload
logged "No such file"
expect "200 $ten" GET /lookup/10.0.0.1
expect 200 GET /ranges/30-39

echo "a good file replaces both"
echo 10.0.0.0,10.0.0.255,ten >"$ranges" && reload
logged "loaded 1 ranges, dropped 8 edits"
expect "200 {\"ranges\":[$ten],\"next\":null}" GET /ranges
expect '200 {"ranges":[],"next":null}' GET '/ranges?from=11.0.0.0'

echo "flags"
refuses 1 "Address already in use" --port "${url##*:}" "$ranges"
refuses 2 "--port must be 0 to 65535" --port 65536 "$ranges"
refuses 2 "--threads must be 1 to 256" --threads 0 "$ranges"
refuses 2 "--bind must be a numeric address" --bind '' "$ranges"
refuses 2 "name one file"

echo "shutdown"
exec 3<>"/dev/tcp/127.0.0.1/${url##*:}" # a client that stalls halfway must not hold it up
printf 'PUT /ranges/1-2 HTTP/1.1\r\nHost: test\r\nContent-Length: 9\r\n\r\nhalf' >&3
expect "200 $ten" GET /lookup/10.0.0.1
stop_server TERM
start_server "$server" --threads 1
expect "200 $ten" GET /lookup/10.0.0.1
stop_server INT

echo "an export to a slow client, beside edits and a reload"
# Far more than the sockets can buffer, in the very form that an export has.
awk 'BEGIN { print "low,high,label"; for (i = 0; i < 65536; i++)
    printf "10.%d.%d.0,10.%d.%d.9,\"%0250d,\"\"\"\n", i / 256, i % 256, i / 256, i % 256, i }' >"$ranges"
cp "$ranges" "$scratch/exported.csv"
start_server "$server"
resident_kib() { awk '/^VmRSS/ { print $2 }' "/proc/$server_pid/status"; }
relabel_often() { request PUT "/ranges/10.255.255.0-10.255.255.9#[1-$1]" --no-globoff -d "$2" >/dev/null; }
relabel_often 1000 "$(printf '%0250d,"' 65535)"
before=$(resident_kib)
exec 4<>"/dev/tcp/127.0.0.1/${url##*:}" 5<>"/dev/tcp/127.0.0.1/${url##*:}"
printf 'GET /export HTTP/1.0\r\n\r\n' >&4
printf 'GET /export HTTP/1.1\r\nHost: test\r\n\r\n' >&5 # this one stalls until the end
while read -r -t 60 line <&4 && [ "$line" != $'\r' ]; do :; done
relabel_often 3000 "$(printf '%0255d' 0)"
expect 204 DELETE /ranges/10.255.254.0-10.255.254.9
expect 201 PUT /ranges/11.0.0.0-11.0.0.9 -d late
# A sanitizer keeps what is freed. A copy of the table would be 18 MB.
grep -q 'lib[at]san' "/proc/$server_pid/maps" || (($(resident_kib) < before + 6000)) ||
    fail "memory grew from $before to $(resident_kib) KiB"
echo 1,2,reloaded >"$ranges" && reload
cmp - "$scratch/exported.csv" <&4 || fail "the export is not the table as it was"
stop_server TERM
