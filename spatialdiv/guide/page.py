"""The report as one HTML page that needs nothing else, and can run and fetch nothing."""

import re
from collections.abc import Iterable, Sequence

from spatialdiv._version import __version__
from spatialdiv.guide.methods import ADJUSTMENT, PARAGRAPHS, WORKS
from spatialdiv.results import words
from spatialdiv.results.markup import STYLE, figure, text
from spatialdiv.results.result import Result

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h2 { border-bottom: 2px solid #0072b2; margin-top: 2.5rem; }
h3 { font-size: 1.05rem; margin-bottom: .3rem; }
ul { margin-top: .2rem; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; font-size: .85rem; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .6rem; text-align: right; white-space: nowrap; }
tbody tr:nth-child(odd) { background: #f2f5f7; }
summary { cursor: pointer; margin: .4rem 0; }
pre { background: #f2f5f7; padding: .8rem; white-space: pre-wrap; }
.aside { color: #555; }
"""
# The figures in brackets, which recede so that the words can be read first.
_EVIDENCE = re.compile(r"\([^()<>]*z = [^()<>]*\)(?=\.</li>)")
_COLUMNS = (
    "In tables of tests, a and b are the classes, null is the model of chance, expected is what "
    "that gives on average, and p_adjusted allows for the number of tests."
)
_READING = (
    "z is how many standard deviations the map lies from what chance gives. p is the chance of so "
    "large a departure on a random map; a finding is called clear when p is below 0.05."
)


def page(title: str, results: Sequence[Result], notes: Sequence[str], command: str) -> str:
    methods = " ".join([*(PARAGRAPHS[result.analysis] for result in results), ADJUSTMENT])
    sections = {
        "Findings": [*map(_findings, results), f'<p class="aside">{_READING}</p>'],
        "Maps and charts": list(map(_figures, results)),
        "Tables": [*map(_table, results), f'<p class="aside">{_COLUMNS}</p>'],
        "What was assumed or dropped": [_items(notes or ["Nothing."])],
        "Methods": [
            f"<p>{text(methods)} The analyses were made with spatialdiv {__version__}.</p>",
            _items(work for cited, work in WORKS.items() if cited in methods),
        ],
        "To repeat this": [f"<pre>{text(command)}</pre>"],
    }
    body = "\n".join(f"<h2>{name}</h2>\n" + "\n".join(parts) for name, parts in sections.items())
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{text(title)}</title><style>{_STYLE}{STYLE}</style></head>\n"
        f"<body><h1>{text(title)}</h1>\n{body}\n</body></html>\n"
    )


def _items(lines: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{text(line)}</li>" for line in lines) + "</ul>"


def _findings(result: Result) -> str:
    groups: list[list[str]] = []
    for line in result.findings:
        if words.is_heading(line):
            groups.append([line])
        elif not groups:
            groups.append([result.title, line])
        else:
            groups[-1].append(line)
    html = "\n".join(f"<h3>{text(heading)}</h3>{_items(lines)}" for heading, *lines in groups)
    return _EVIDENCE.sub(r'<span class="aside">\g<0></span>', html)


def _figures(result: Result) -> str:
    figures = "".join(map(figure, result.drawings()))
    return figures and f'<h3>{text(result.title)}</h3><div class="figures">{figures}</div>'


def _table(result: Result) -> str:
    table = result.table
    return (
        f"<details{' open' if len(table) <= 15 else ''}><summary>{text(result.title)}</summary>"
        f'<div class="wide">{words.table_html(table)}</div></details>'
    )
