"""The tables of the manual: what a user asks, without the project's targets."""

from . import tables
from .results import PEERS, Case, count, figure, key_set_name
from .tables import tidy

SIZE = 4_000_000
FILE_NAMES = {"ipv4.u64": "IPv4", "ipv6.u64": "IPv6"}
RIVALS = ["tbb", "btree", "judy", "lfht", "ck_ht", "flat"]


def integer_sets(results):
    return [
        (keys, size)
        for keys, size in results.key_sets(workload="get", peer="hbst")
        if size == SIZE or keys in FILE_NAMES
    ]


def title(keys, size):
    return f"{count(size)} {FILE_NAMES.get(keys, keys)}"


def lead(results, ours, peer):
    """How many times as fast hbst is, in bold where it is the slower."""
    ratio = results.speedup(ours, ours._replace(peer=peer))
    return f"**{figure(ratio)}**" if ratio and ratio < 1 else figure(ratio)


def lookups(results):
    table = [["keys", "ns per get", "in batches of 64"] + [PEERS[peer] for peer in RIVALS]]
    for key_set in integer_sets(results):
        times = [figure(results.get(Case(each, *key_set))) for each in ("get", "get_many")]
        leads = [lead(results, Case("get", *key_set), peer) for peer in RIVALS]
        table.append([title(*key_set), *times, *leads])
    return tidy(table)


def operations(results):
    columns = {
        "floor": "floor",
        "scan": "scan of 100",
        "insert": "insert, shuffled",
        "insert_rising": "insert, rising",
        "pop": "pop",
    }
    table = [["keys", *columns.values()]]
    for key_set in integer_sets(results):
        leads = [lead(results, Case(workload, *key_set), "btree") for workload in columns]
        table.append([title(*key_set), *leads])
    return tidy(table)


def strings(results):
    columns = [
        ("get: tbb", "get", "tbb_string"),
        ("get: Judy", "get", "judy_string"),
        ("get: B-tree", "get", "btree_string"),
        ("floor: B-tree", "floor", "btree_string"),
        ("walk of 100: B-tree", "scan", "btree_string"),
        ("insert: B-tree", "insert", "btree_string"),
    ]
    table = [["keys", "bytes in a key", "bytes in the tree", "ns per get"] + [c[0] for c in columns]]
    for key_set in results.key_sets(peer="hbst_bytes"):
        ours = Case("memory", *key_set, "hbst_bytes")
        plain = [results.get(ours, name) for name in ("key_size", "bytes_per_key")]
        plain.append(results.get(ours._replace(workload="get")))
        leads = [lead(results, ours._replace(workload=each), peer) for _, each, peer in columns]
        table.append([title(*key_set), *map(figure, plain), *leads])
    return tidy(table)


def threads(results):
    counts = results.values("threads", workload="ycsb_a", keys="random", size=SIZE)
    if not counts:
        return []
    cases = [Case(each, "random", SIZE, threads=n) for each in ("get", "ycsb_a") for n in counts]
    heading = [f"{'gets' if c.workload == 'get' else 'half puts'} on {c.threads}" for c in cases]
    table = [["millions a second", *heading, f"p99.9 on {counts[-1]}, µs"]]
    rate = tables.throughput(results)
    for peer in results.values("peer", workload="ycsb_a", keys="random", size=SIZE):
        tail = results.get(cases[-1]._replace(peer=peer), "p999")
        figures = [rate(case._replace(peer=peer)) for case in cases] + [tail and tail / 1e3]
        table.append([PEERS[peer], *map(figure, figures)])
    return tidy(table)


def memory(results):
    cases = [(title(*each), Case("memory", *each)) for each in integer_sets(results)]
    return tables.by_peer(
        "keys",
        [(label, case) for label, case in cases if case.size == SIZE],
        lambda case: results.get(case, "resident_per_key"),
    )


def overlays(results):
    return [row[:1] + row[2:] for row in tables.overlays(results)]


def tied(results):
    size = max(results.values("size", keys="tied"), default=0)
    workloads = results.values("workload", keys="tied")
    rows = [
        [key_set_name(keys, size)] + [figure(results.get(Case(w, keys, size))) for w in workloads]
        for keys in ("random", "tied")
    ]
    return tidy([["ns", *workloads], *rows])


TABLES = {
    "lookups": lookups,
    "operations": operations,
    "strings": strings,
    "threads": threads,
    "overlays": overlays,
    "bank": tables.bank,
    "memory": memory,
    "tied": tied,
    "paper": tables.paper,
    "heaps": tables.heaps,
}
