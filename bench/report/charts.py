"""The manual's chart of lookups."""

import matplotlib
from matplotlib.figure import Figure

from . import tables
from .manual import FILE_NAMES
from .results import INDEXES, PEERS, SHAPES, UNORDERED, Case, count, figure

matplotlib.rcParams.update(
    {
        "svg.hashsalt": "hbst",  # the same results give the same file
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
    }
)

SHARED_BARE = ["hbst", "binary", "tbb", "cds", "lfht"]
BAR_KINDS = {"hbst": "#0b5fd0", "ordered peer": "#7d8794", "unordered peer": "#c9ced6"}


def bar_kind(peer):
    return "hbst" if peer in SHAPES else "unordered peer" if peer in UNORDERED else "ordered peer"


def lookups(results):
    """Each kind of keys at its largest size up to 10M, or None if there are no results."""
    sizes = {
        keys: size
        for keys, size in results.key_sets(workload="get", peer="hbst")
        if size <= 10_000_000 and keys != "tied"
    }
    cases = [Case("get", keys, size) for keys, size in sizes.items()][:4]
    if not cases:
        return None
    rate = tables.throughput(results)
    peers = [peer for peer in INDEXES if peer == "hbst" or peer not in SHAPES]
    peers = [peer for peer in peers if all(rate(case._replace(peer=peer)) for case in cases)]
    peers.sort(
        key=lambda peer: (peer != "hbst", peer in UNORDERED, -rate(cases[0]._replace(peer=peer)))
    )
    title = "Millions of random lookups a second, on one thread (more is better)"
    chart = Figure(figsize=(9, 1.2 + 0.3 * len(peers)), layout="constrained")
    chart.suptitle(title, fontsize=11, fontweight="bold")
    all_axes = chart.subplots(1, len(cases), squeeze=False, sharey=True)[0]
    notes = [
        ("unordered" if peer in UNORDERED else "ordered")
        + (
            ", concurrent"
            if peer in SHARED_BARE
            else ", one writer"
            if peer == "ck_ht"
            else ", single-threaded"
        )
        for peer in peers
    ]
    for axes, case in zip(all_axes, cases):
        rates = [rate(case._replace(peer=peer)) for peer in peers]
        bars = axes.barh(
            range(len(peers)), rates, color=[BAR_KINDS[bar_kind(peer)] for peer in peers]
        )
        axes.bar_label(bars, list(map(figure, rates)), padding=3)
        name = FILE_NAMES.get(case.keys, case.keys)
        axes.set(title=f"{name}\n{count(case.size)} keys", xlim=(0, 1.25 * max(rates)), xticks=[])
        axes.spines["bottom"].set_visible(False)
        axes.tick_params(left=False)
    all_axes[0].set_yticks(
        range(len(peers)), [f"{PEERS[p]} ({note})" for p, note in zip(peers, notes)]
    )
    all_axes[0].get_yticklabels()[0].set_fontweight("bold")
    all_axes[0].invert_yaxis()
    return chart
