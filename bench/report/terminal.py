"""The summary that follows a run."""

import textwrap

from . import manual, tables, targets
from .results import STRING_PEERS, Case, figure, key_set_name

NO_BREAK = "\N{NO-BREAK SPACE}"


def aligned(table):
    widths = [max(map(len, column)) for column in zip(*table)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0])] + list(map(str.rjust, row[1:], widths[1:])))
        for row in table
    )


def comparison(results, ours):
    """One line of times, and how many times as fast the wide shape is."""
    cells = []
    for peer in results.values("peer"):
        theirs = ours._replace(peer=peer)
        if results.get(theirs):
            ours = ours._replace(peer="hbst_bytes" if peer in STRING_PEERS else "hbst")
            ratio = peer != ours.peer and results.speedup(ours, theirs)
            cell = f"{peer} {figure(results.get(theirs))}" + (
                f" ({figure(ratio)}x)" if ratio else ""
            )
            cells.append(cell.replace(" ", NO_BREAK))
    title = f"{ours.workload}, {key_set_name(ours.keys, ours.size)}, on {ours.threads}:"
    line = textwrap.fill(
        "  ".join(cells), 140, initial_indent=f"{title:<39} ", subsequent_indent=" " * 40
    )
    return line.replace(NO_BREAK, " ")


def summary(results):
    stages = [
        Case(workload, keys, size, threads=threads)
        for workload in results.values("workload")
        if workload != "memory"
        for keys, size in results.key_sets(workload=workload)
        for threads in results.values("threads", workload=workload, keys=keys, size=size)
    ]
    lines = [comparison(results, stage) for stage in stages]
    heading = "ns per operation (how many times as fast hbst is)"
    found = [
        tables.latency(results),
        tables.memory(results),
        tables.by_tenth(results),
        tables.shrinking(results),
        tables.heaps(results),
        tables.overlays(results),
        tables.bank(results),
        tables.tidy(targets.rows(results, results.key_sets(), "MISS {}")),
        tables.tidy(targets.rows(results, results.key_sets(), "MISS {}", targets.STRING_TARGETS)),
    ]
    if "page" in results.contexts[-1].get("command", "").split():
        found, lines = [make(results) for make in manual.TABLES.values()], []
    parts = ["\n".join([heading] + lines)] if lines else []
    return "\n\n".join(parts + [aligned(table) for table in found if table])
