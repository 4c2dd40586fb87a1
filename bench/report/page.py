"""Rewrites the marked sections of performance.md, and draws their charts."""

import re

from . import tables, targets
from .results import GENERATED, ReportError

SECTION = re.compile(r"(<!-- report:(\w+) -->\n).*?(<!-- /report -->)", re.DOTALL)
TARGET_SIZES = (4_000_000, 10_000_000)


def markdown(table):
    if not table:
        return ""
    worded = table[0][0] == "peer"
    rule = ["---"] + ["---" if worded else "--:"] * (len(table[0]) - 1)
    return "\n".join("| " + " | ".join(row) + " |" for row in [table[0], rule] + table[1:])


def machine(results):
    def describe(context):
        memory = int(context["memory"].split()[0]) / 2**20
        mode = re.search(r"\[(\w+)\]", context["huge_pages"])
        caches = ", ".join(
            f"L{cache['level']} {cache['size'] / 2**20:g} MiB"
            for cache in context["caches"]
            if cache["level"] > 1
        )
        return (
            f"{context['processor']} at {context['mhz_per_cpu']} MHz, {context['num_cpus']} cores "
            f"({caches}), {memory:.0f} GiB. Linux {context['kernel'].split('-')[0]}, transparent "
            f"huge pages `{mode[1] if mode else 'unknown'}`, {context['compiler']}, hbst {context['hbst']}."
        )

    commands = "".join(f"{context['command']}\n" for context in results.contexts)
    return "\n\n".join([f"```sh\n{commands}```", *dict.fromkeys(map(describe, results.contexts))])


def target_table(results):
    key_sets = [
        (keys, size)
        for keys, size in results.key_sets()
        if keys not in GENERATED or size in TARGET_SIZES
    ]
    return tables.tidy(targets.rows(results, key_sets, "**{} ✗**"))


def string_table(results):
    key_sets = results.key_sets(peer="hbst_bytes")
    return tables.tidy(targets.rows(results, key_sets, "**{} ✗**", targets.STRING_TARGETS))


def update(results, docs):
    try:
        from . import charts
    except ImportError as error:
        raise ReportError(f"the charts need matplotlib (Debian: python3-matplotlib): {error}")

    def chart(draw, description):
        drawn = draw(results)
        if not drawn:
            return ""
        (docs / "charts").mkdir(exist_ok=True)
        drawn.savefig(docs / "charts" / f"{draw.__name__}.svg", metadata={"Date": None})
        return f"![{description}](charts/{draw.__name__}.svg)"

    def table(make):
        return markdown(make(results))

    path = docs / "performance.md"
    text = path.read_text(encoding="utf-8")
    sections = {
        "headline": [chart(charts.lookups, "Lookups a second, by index and key set")],
        "machine": [machine(results)],
        "targets": [table(target_table)],
        "strings": [table(string_table)],
        "defeats": [table(tables.defeats)],
        "lookups": [chart(charts.sizes, "Time per get and insert, by size"), table(tables.lookups)],
        "operations": [table(tables.operations)],
        "ycsb": [table(tables.ycsb)],
        "threads": [chart(charts.threads, "Throughput, by threads"), table(tables.threads)],
        "latency": [table(tables.latency)],
        "memory": [table(tables.memory)],
        "paper": [table(tables.paper)],
        "life": [
            chart(charts.life, "Level costs"),
            table(tables.traversal),
            table(tables.by_tenth),
        ],
        "heaps": [table(tables.heaps)],
        "overlays": [table(tables.overlays)],
        "bank": [table(tables.bank)],
        "tied": [table(tables.tied)],
        "shrinking": [table(tables.shrinking)],
    }

    def replace(match):
        opening, name, closing = match.groups()
        if name not in sections:
            raise ReportError(f"{path} has a marker for an unknown section, {name}")
        if body := "\n\n".join(filter(None, sections[name])):
            return f"{opening}\n{body}\n\n{closing}"
        print(f"No results for the {name} section; it stays as it was.")
        return match[0]

    path.write_text(SECTION.sub(replace, text), encoding="utf-8")
