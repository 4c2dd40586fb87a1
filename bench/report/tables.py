"""Each function gives a table as rows of strings, heading first."""

from .results import HEAPS, INDEXES, PEERS, SHAPES, Case, count, figure, key_set_name

PAPER = ["insert", "get", "insert_rising", "get_rising", "traverse"]
TENTHS = [f"{tenth:02}" for tenth in range(1, 11)]


def tidy(table):
    """Drops the rows and columns that have no figures. With none left, the table is empty."""
    body = [row for row in table[1:] if any(row[1:])]
    kept = [i for i, column in enumerate(zip(*body)) if any(column)]
    return [[row[i] for i in kept] for row in table[:1] + body] if body else []


def by_peer(corner, labelled_cases, value, peers=INDEXES):
    """A row for each case, and a column for each peer."""
    rows = [
        [label] + [figure(value(case._replace(peer=peer))) for peer in peers]
        for label, case in labelled_cases
    ]
    return tidy([[corner] + [PEERS[peer] for peer in peers]] + rows)


def over_key_sets(results, workload, least_size=0):
    return [
        (key_set_name(keys, size), Case(workload, keys, size))
        for keys, size in results.key_sets(workload=workload)
        if size >= least_size
    ]


def throughput(results):
    return lambda case: results.get(case) and 1e3 / results.get(case)


def latency(results):
    columns = []
    for workload, pick in (("get", min), ("insert", min), ("ycsb_a", max)):
        if key_set := results.best_covered(workload=workload):
            counts = results.values("threads", workload=workload, keys=key_set[0], size=key_set[1])
            columns.append(Case(workload, *key_set, threads=pick(counts)))

    def cell(case):
        values = [results.get(case, name) for name in ("p50", "p99", "p999")]
        return " / ".join(f"{value:,.0f}" for value in values) if all(values) else ""

    heading = [f"{c.workload}, {key_set_name(c.keys, c.size)}, on {c.threads}" for c in columns]
    rows = [[PEERS[peer]] + [cell(c._replace(peer=peer)) for c in columns] for peer in INDEXES]
    return tidy([["ns: p50 / p99 / p99.9"] + heading] + rows)


def memory(results):
    cases = over_key_sets(results, "memory", least_size=1_000_000)
    table = by_peer("bytes per key", cases, lambda case: results.get(case, "resident_per_key"))

    def least_share(case):
        shares = [results.get(each._replace(peer=case.peer), "huge_share") for _, each in cases]
        return min((100 * share for share in shares if share is not None), default=None)

    return table and table + by_peer("", [("least % in huge pages", cases[0][1])], least_share)[1:]


def paper(results):
    cases = [
        (f"{workload}, {key_set_name(*key_set)}", Case(workload, *key_set))
        for key_set in results.key_sets(workload="get_rising")
        for workload in PAPER
    ]
    return by_peer("ns", cases, results.get, ["binary", "rbtree", "bst"])


def by_tenth(results):
    table = [["tenth"] + [tenth.lstrip("0") for tenth in TENTHS]]
    for workload, name, unit, label in (
        ("drain", "ns", 1, "ns per pop"),
        ("window", "ns", 1, "ns per step"),
        ("window", "bytes", 1e3, "KB in nodes"),
        ("window", "resident", 1e6, "MB resident"),
    ):
        for case in sorted(results.cases(workload=workload), reverse=True):
            values = [results.get(case, f"{name}_{tenth}") / unit for tenth in TENTHS]
            title = f"{workload} {count(case.size)}, {label}: {PEERS[case.peer]}"
            table.append([title] + list(map(figure, values)))
    return tidy(table)


def shrinking(results):
    table = [
        [
            "",
            "fresh, MB",
            "thinned (≤ 3)",
            "compacted (≤ 1.2)",
            "MB resident: full",
            "thinned",
            "compacted",
        ]
    ]
    for case in sorted(results.cases(workload="shrink"), reverse=True):
        if case.peer in HEAPS:
            continue
        fresh = results.get(case, "bytes_fresh")
        ratios = [results.get(case, f"bytes_{state}") / fresh for state in ("thinned", "compacted")]
        resident = [
            results.get(case, f"resident_{s}") / 1e6 for s in ("full", "thinned", "compacted")
        ]
        title = f"{key_set_name(case.keys, case.size)}: {PEERS[case.peer]}"
        table.append([title] + list(map(figure, [fresh / 1e6, *ratios, *resident])))
    return tidy(table)


def heaps(results):
    """The wide shape on its own heap, and on others through the allocator hook."""
    key_set = results.best_covered(workload="shrink", peer="jemalloc")
    if not key_set:
        return []
    timed = [("insert", 1), ("get", 1), ("churn", 1), ("ycsb_a", 2)]
    states = ["full", "thinned", "idled", "compacted"]
    heading = [f"time: {timed[0][0]}", *(workload for workload, _ in timed[1:])]
    table = [[key_set_name(*key_set), *heading, f"MB resident: {states[0]}", *states[1:]]]
    for peer in ["hbst", *HEAPS]:
        ours = [Case(workload, *key_set, threads=threads) for workload, threads in timed]
        times = [results.speedup(case, case._replace(peer=peer)) for case in ours]
        sizes = [results.get(Case("shrink", *key_set, peer), f"resident_{s}") for s in states]
        table.append([PEERS[peer], *map(figure, times + [size and size / 1e6 for size in sizes])])
    return tidy(table)


OVERLAY_COSTS = [
    ("snapshot", "taking and closing a snapshot beside a writer, in puts", 20),
    ("first_put", "a key's first put under a snapshot, in plain puts", 3),
    ("later_put", "a later one", 2),
    ("get", "get in a snapshot after 1% of the keys changed, in live gets", 2),
    ("scan", "the same for a scan of 100", 2),
    ("commit", "a commit of two far-apart keys, in puts", 10),
]


def overlays(results):
    cases = sorted(results.cases(workload="overlays"), key=lambda c: (c.peer != "hbst", -c.size))
    table = [["", "target"] + [f"{PEERS[case.peer]}, {count(case.size)}" for case in cases]]
    for name, label, bound in OVERLAY_COSTS if cases else []:
        table.append([label, f"≤ {bound}"] + [figure(results.get(case, name)) for case in cases])
    return tidy(table)


def bank(results):
    key_set = results.best_covered(workload="transfer")
    if not key_set:
        return []
    peers = ["hbst", "btree"]
    table = [[key_set_name(*key_set), PEERS["hbst"], PEERS["btree"] + " and a rwlock"]]
    for label, workload, threads, name in [
        ("ns per transfer, one thread", "transfer", 1, "ns"),
        ("two threads", "transfer", 2, "ns"),
        ("one thread, beside a thread that audits half of the time", "audit", 1, "ns"),
        ("the longest stop in those transfers, ms", "audit", 1, "longest_ms"),
        ("ms per audit of all keys", "audit", 1, "audit_ms"),
    ]:
        cases = [Case(workload, *key_set, peer, threads) for peer in peers]
        table.append([label] + [figure(results.get(case, name)) for case in cases])
    return tidy(table)
