"""Reads result files, and reduces each benchmark's repetitions to one set of figures."""

import json
import re
import statistics
import sys
from collections import defaultdict, namedtuple

GENERATED = ["random", "dense", "timestamp", "tied", "rising"]
PEERS = {
    "hbst": "hbst",
    "binary": "hbst, binary",
    "released": "hbst 0.1.0",
    "tbb": "tbb::concurrent_map",
    "cds": "cds::SkipListMap",
    "btree": "absl::btree_map",
    "judy": "JudyL",
    "rbtree": "std::map",
    "bst": "plain BST",
    "lfht": "cds_lfht",
    "ck_ht": "ck_ht",
    "flat": "absl::flat_hash_map",
}
HEAPS = {
    "jemalloc": "hbst on jemalloc",
    "jemalloc_huge": "hbst on jemalloc, huge pages",
    "mimalloc": "hbst on mimalloc",
    "mimalloc_huge": "hbst on mimalloc, huge pages",
}
INDEXES = [peer for peer in PEERS if peer != "released"]
STRING_PEERS = {
    "hbst_bytes": "hbst",
    "btree_string": "absl::btree_map",
    "judy_string": "JudySL",
    "tbb_string": "tbb::concurrent_map",
}
PEERS |= HEAPS | STRING_PEERS
SHAPES = ["hbst", "binary"]
UNORDERED = ["lfht", "ck_ht", "flat"]
NAME = re.compile(r"(\w+)/([^/]+)/(\d+)/(\w+)/threads:(\d+)")

Case = namedtuple("Case", "workload keys size peer threads", defaults=["hbst", 1])


class ReportError(Exception):
    """Something that the user can put right."""


def reduce(repetitions):
    """Medians, but for the time of a fill whose repetitions were its slices: that is the mean."""
    figures = {
        name: statistics.median(each[name] for each in repetitions)
        for name, value in repetitions[0].items()
        if isinstance(value, (int, float))
    }
    unit = {"ns": 1, "us": 1e3, "ms": 1e6, "s": 1e9}[repetitions[0]["time_unit"]]
    average = statistics.fmean if figures.get("sliced") else statistics.median
    figures["ns"] = average(each["real_time"] for each in repetitions) * unit
    return figures


def aggregates_as_repetitions(entries):
    """What --benchmark_report_aggregates_only leaves, as a single repetition."""
    by_name = {entry["aggregate_name"]: entry for entry in entries}
    median = by_name["median"]
    return [
        {**median, "real_time": by_name["mean" if median.get("sliced") else "median"]["real_time"]}
    ]


def read_run(path):
    """Returns a file's context, and its figures by Case."""
    try:
        document = json.loads(path.read_text())
        entries = defaultdict(list)
        for entry in document["benchmarks"]:
            workload, keys, size, peer, threads = NAME.match(entry["run_name"]).groups()
            entries[Case(workload, keys, int(size), peer, int(threads))].append(entry)
        run = {}
        for case, found in entries.items():
            repetitions = [entry for entry in found if entry["run_type"] == "iteration"]
            if any(entry.get("error_occurred") for entry in found):
                print(f"{path}: leaving out {found[0]['run_name']}, which failed", file=sys.stderr)
            else:
                run[case] = reduce(repetitions or aggregates_as_repetitions(found))
        return document["context"], run
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ReportError(f"{path} is not the JSON of a finished scripts/bench run ({error})")


class Results:
    def __init__(self, paths):
        self.contexts, self.runs = zip(*map(read_run, paths))
        self.figures = {case: figures for run in self.runs for case, figures in run.items()}
        if not self.figures:
            raise ReportError("the files hold no results")

    def get(self, case, figure="ns"):
        return self.figures.get(case, {}).get(figure)

    def speedup(self, ours, theirs):
        """How many times as fast, from the last run that has both; None if none has."""
        for run in reversed(self.runs):
            if ours in run and theirs in run:
                return run[theirs]["ns"] / run[ours]["ns"]
        return None

    def cases(self, **wanted):
        return [
            case
            for case in self.figures
            if all(getattr(case, field) == value for field, value in wanted.items())
        ]

    def values(self, field, **wanted):
        """The values that a field takes: numbers sorted, peers as listed, the rest as run."""
        found = list(dict.fromkeys(getattr(case, field) for case in self.cases(**wanted)))
        if field == "peer":
            return [peer for peer in PEERS if peer in found]
        return sorted(found) if field in ("size", "threads") else found

    def key_sets(self, **wanted):
        """Pairs of keys and size, with files last."""
        rank = {keys: i for i, keys in enumerate(GENERATED)}
        found = {(case.keys, case.size) for case in self.cases(**wanted)}
        return sorted(found, key=lambda pair: (rank.get(pair[0], len(rank)), pair))

    def best_covered(self, **wanted):
        """The key set with the most results, and of those the largest; None if there is none."""
        return max(
            self.key_sets(**wanted),
            key=lambda pair: (len(self.cases(**wanted, keys=pair[0], size=pair[1])), pair[1]),
            default=None,
        )


def count(number):
    """4000000 as 4M."""
    for unit, suffix in ((1e6, "M"), (1e3, "K")):
        if number >= unit:
            return f"{number / unit:.3g}{suffix}"
    return str(number)


def figure(number):
    """Three digits, or all those before the point."""
    if number is None:
        return ""
    return f"{number:,.{0 if abs(number) >= 99.95 else 1 if abs(number) >= 9.995 else 2}f}"


def key_set_name(keys, size):
    return f"{keys} {count(size)}"
