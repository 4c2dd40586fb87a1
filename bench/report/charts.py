"""Each function gives a figure, or None where the results have nothing for it."""

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from . import tables
from .results import INDEXES, PEERS, SHAPES, UNORDERED, Case, count, figure, key_set_name

matplotlib.rcParams.update(
    {
        "svg.hashsalt": "hbst",  # the same results give the same file
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
    }
)

COLORS = dict(
    zip(
        INDEXES,
        [
            "#0b5fd0",
            "#56b4e9",
            "#d55e00",
            "#e69f00",
            "#009e73",
            "#a23b9c",
            "#8c6d31",
            "#c9b800",
            "#555555",
            "#999999",
            "#000000",
        ],
    )
)
SHARED_BARE = ["hbst", "binary", "tbb", "cds", "lfht"]
BAR_KINDS = {"hbst": COLORS["hbst"], "ordered peer": "#7d8794", "unordered peer": "#c9ced6"}


def panels(number, title, height=3.4, **options):
    chart = Figure(figsize=(9, height), layout="constrained")
    chart.suptitle(title, fontsize=11, fontweight="bold")
    return chart, chart.subplots(1, number, squeeze=False, **options)[0]


def draw_lines(axes, peers, points):
    """points(peer) gives pairs of x and y, where y may be None."""
    for peer in peers:
        if found := [(x, y) for x, y in points(peer) if y is not None]:
            axes.plot(
                *zip(*found),
                marker="o",
                markersize=3,
                label=PEERS[peer],
                color=COLORS[peer],
                linewidth=2.4 if peer == "hbst" else 1.2,
                linestyle="--" if peer in UNORDERED else "-",
            )
    axes.grid(alpha=0.25)


def logarithmic(axes):
    axes.set_yscale("log")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def count_axis(axes, ticks, label):
    axes.set_xscale("log")
    axes.set_xticks(ticks, [count(tick) for tick in ticks])
    axes.set_xticks([], minor=True)
    axes.set_xlabel(label)


def add_legend(all_axes):
    lines = {line.get_label(): line for axes in all_axes for line in axes.get_lines()}
    names = [name for name in PEERS.values() if name in lines]
    all_axes[-1].legend(
        [lines[name] for name in names], names, loc="upper left", bbox_to_anchor=(1, 1)
    )


def bar_kind(peer):
    return "hbst" if peer in SHAPES else "unordered peer" if peer in UNORDERED else "ordered peer"


def lookups(results):
    """The headline: each kind of keys at its largest size up to 10M."""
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
    chart, all_axes = panels(len(cases), title, 1.2 + 0.3 * len(peers), sharey=True)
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
        axes.set(
            title=f"{case.keys}\n{count(case.size)} keys", xlim=(0, 1.25 * max(rates)), xticks=[]
        )
        axes.spines["bottom"].set_visible(False)
        axes.tick_params(left=False)
    all_axes[0].set_yticks(
        range(len(peers)), [f"{PEERS[p]} ({note})" for p, note in zip(peers, notes)]
    )
    all_axes[0].get_yticklabels()[0].set_fontweight("bold")
    all_axes[0].invert_yaxis()
    return chart


def threads(results):
    all_series = list(tables.scaling_cases(results))
    if not all_series:
        return None
    first, rate = all_series[0][0], tables.throughput(results)
    title = (
        f"Millions of operations a second, {key_set_name(first.keys, first.size)} (more is better)"
    )
    chart, all_axes = panels(len(all_series), title, sharey=True)
    for axes, series in zip(all_axes, all_series):
        peers = results.values("peer", workload=series[0].workload, threads=series[-1].threads)
        draw_lines(
            axes, peers, lambda peer: [(c.threads, rate(c._replace(peer=peer))) for c in series]
        )
        axes.set_title(series[0].workload)
        logarithmic(axes)
        count_axis(axes, [case.threads for case in series], "threads")
    add_legend(all_axes)
    return chart
