"""Rewrites the marked sections of the manual, and draws their charts."""

import re

from . import manual
from .results import ReportError

SECTION = re.compile(r"(<!-- report:(\w+) -->\n).*?(<!-- /report -->)", re.DOTALL)
PAGES = ["performance.md", "paper.md", "benchmarks.md"]


def markdown(table):
    if not table:
        return ""
    rule = ["---"] + ["--:"] * (len(table[0]) - 1)
    return "\n".join("| " + " | ".join(row) + " |" for row in [table[0], rule] + table[1:])


def machine(results):
    def describe(context):
        memory = int(context["memory"].split()[0]) / 2**20
        mode = re.search(r"\[(\w+)\]", context["huge_pages"])
        caches = ", ".join(
            f"L{cache['level']} {cache['size'] / 2**20:g} MiB"
            for cache in context["caches"]
            if cache["level"] == 3
        )
        return (
            f"{context['processor']} at {context['mhz_per_cpu']} MHz, {context['num_cpus']} cores"
            f"{caches and f' ({caches})'}, {memory:.0f} GiB. Linux {context['kernel'].split('-')[0]}, transparent "
            f"huge pages `{mode[1] if mode else 'unknown'}`, {context['compiler']}, hbst {context['hbst']}."
        )

    return "\n\n".join(dict.fromkeys(map(describe, results.contexts)))


def headline(results, docs):
    """Draws the chart of lookups, and returns the Markdown that shows it."""
    try:
        from . import charts
    except ImportError as error:
        raise ReportError(f"the charts need matplotlib (Debian: python3-matplotlib): {error}")

    chart = charts.lookups(results)
    if not chart:
        return ""
    (docs / "charts").mkdir(exist_ok=True)
    chart.savefig(docs / "charts/lookups.svg", metadata={"Date": None})
    return "![Lookups a second, by index and key set](charts/lookups.svg)"


def update(results, docs):
    sections = {name: markdown(make(results)) for name, make in manual.TABLES.items()}
    sections["headline"] = headline(results, docs)
    sections["machine"] = machine(results)

    def replace(match):
        opening, name, closing = match.groups()
        if name not in sections:
            raise ReportError(f"the manual has a marker for an unknown section, {name}")
        if sections[name]:
            return f"{opening}\n{sections[name]}\n\n{closing}"
        print(f"No results for the {name} section; it stays as it was.")
        return match[0]

    for path in (docs / name for name in PAGES):
        if path.name == PAGES[0] or path.exists():
            path.write_text(SECTION.sub(replace, path.read_text("utf-8")), encoding="utf-8")
