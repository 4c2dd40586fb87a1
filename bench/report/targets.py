"""The project's targets, and how a run measures up to them."""

from collections import namedtuple

from .results import PEERS, Case, figure, key_set_name

LARGE = 1_000_000

# measure(results, keys, size) gives a number or None. small_bound holds under LARGE keys.
Target = namedtuple("Target", "name measure bound small_bound at_most", defaults=[None, False])


def faster(ours, theirs):
    """Each side is a workload, a peer and a number of threads."""
    return lambda results, keys, size: results.speedup(
        *(Case(workload, keys, size, peer, threads) for workload, peer, threads in (ours, theirs))
    )


def against(workload, label, peer, bound, small_bound=None, threads=1):
    sides = (workload, "hbst", threads), (workload, peer, threads)
    return Target(f"{label} against {PEERS[peer]}", faster(*sides), bound, small_bound)


def resident_bytes(results, keys, size):
    return results.get(Case("memory", keys, size), "resident_per_key") if size > LARGE else None


def counter(workload, name, only=lambda keys: True):
    def measure(results, keys, size):
        return results.get(Case(workload, keys, size), name) if only(keys) else None

    return measure


def tail(workload):
    def measure(results, keys, size):
        case = Case(workload, keys, size)
        return results.get(case) and results.get(case, "p999") / results.get(case, "p50")

    return measure


def mixed(threads):
    return "ycsb_a", "hbst", threads


TARGETS = [
    against("get", "get", "judy", 1.5),
    against("get", "get", "btree", 3),
    against("get", "get", "tbb", 10),
    against("get", "get", "lfht", 1),
    against("get", "get", "flat", 0.4, 0.25),
    Target("get_many of 64 against get", faster(("get_many", "hbst", 1), ("get", "hbst", 1)), 2, 1),
    against("get", "get", "released", 1),
    against("get_many", "get_many", "released", 1),
    against("floor", "floor", "btree", 2, 1.3),
    against("ceiling", "ceiling", "btree", 2, 1.3),
    against("scan", "scan of 100", "btree", 2, 1),
    against("pop", "pop", "btree", 0.4),
    against("insert", "shuffled insert", "btree", 1.5, 1),
    against("insert", "shuffled insert", "tbb", 3),
    against("insert_rising", "rising insert", "btree", 1),
    against("ycsb_a", "half get, half put, 2 threads,", "tbb", 5, threads=2),
    Target("half get, half put, 2 threads against 1", faster(mixed(2), mixed(1)), 1.7),
    Target("half get, half put, 64 threads against 2", faster(mixed(64), mixed(2)), 0.85),
    Target(
        "binary shape's get against std::map", faster(("get", "binary", 1), ("get", "rbtree", 1)), 1
    ),
    Target(
        "bytes per key in nodes",
        counter("memory", "bytes_per_key", lambda keys: keys != "dense"),
        24,
        21,
        at_most=True,
    ),
    Target(
        "the same, for dense keys",
        counter("memory", "bytes_per_key", lambda keys: keys == "dense"),
        15,
        at_most=True,
    ),
    Target("longest update, ms of CPU", counter("pause", "longest_ms"), 1, at_most=True),
    Target("resident bytes per key", resident_bytes, 28, at_most=True),
    Target("shuffled insert, p99.9 over median", tail("insert"), 100, at_most=True),
    Target("rising insert, p99.9 over median", tail("insert_rising"), 100, at_most=True),
]


def of_strings(workload, label, peer, bound, threads=1):
    sides = (workload, "hbst_bytes", threads), (workload, peer, threads)
    return Target(f"{label} against {PEERS[peer]}", faster(*sides), bound)


def string_figure(workload, name):
    return lambda results, keys, size: results.get(Case(workload, keys, size, "hbst_bytes"), name)


def string_overhead(results, keys, size):
    case = Case("memory", keys, size, "hbst_bytes")
    return results.get(case) and results.get(case, "bytes_per_key") - results.get(case, "key_size")


STRING_TARGETS = [
    of_strings("get", "get", "btree_string", 2.5),
    of_strings("get", "get", "judy_string", 1.3),
    of_strings("get", "get", "tbb_string", 5),
    of_strings("insert", "shuffled insert", "btree_string", 1),
    of_strings("scan", "walk of 100", "btree_string", 1),
    of_strings("floor", "floor", "btree_string", 1.5),
    of_strings("ycsb_a", "half get, half put, 2 threads,", "tbb_string", 4, threads=2),
    Target("bytes per key in nodes, less the key's", string_overhead, 28, at_most=True),
    Target("bytes in a key", string_figure("memory", "key_size"), None),
    Target("ns per get", string_figure("get", "ns"), None),
]


def cell(target, results, keys, size, miss_format):
    value = target.measure(results, keys, size)
    if value is None:
        return ""
    bound = target.small_bound if target.small_bound and size < LARGE else target.bound
    met = bound is None or (value <= bound if target.at_most else value >= bound)
    return figure(value) if met else miss_format.format(figure(value))


def rows(results, key_sets, miss_format, targets=TARGETS):
    """The table of targets, heading first, with a column for each key set."""
    table = [["", "target"] + [key_set_name(*key_set) for key_set in key_sets]]
    for target in targets:
        bound = f"{'≤' if target.at_most else '≥'} {target.bound}" if target.bound else ""
        if target.small_bound:
            bound += f" ({target.small_bound} under 1M)"
        cells = [cell(target, results, *key_set, miss_format) for key_set in key_sets]
        if any(cells):
            table.append([target.name, bound] + cells)
    return table if len(table) > 1 else []
