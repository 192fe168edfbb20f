import base64
import html
import io
import json
import os
import re
import shlex
import subprocess

import numpy as np
import pytest
from PIL import Image

import spatialdiv as sd
from tests.inputs.jobs import as_points, survey
from tests.support import EIRE, LANSING, PUERTO_RICO, SACRAMENTO, SAMPLES, command, program

GROUPS = {"columns": "WHITE_,BLACK_,ASIAN_", "total": "TOT_POP"}
HEADINGS = [
    "Findings",
    "Maps and charts",
    "Tables",
    "What was assumed or dropped",
    "Methods",
    "To repeat this",
]
FLAGS = (
    "--headless --disable-gpu --no-first-run --disable-background-networking --disable-sync "
    "--disable-component-update --allow-file-access-from-files --virtual-time-budget=9000"
)
# The page can run no script of its own, so a frame around it does the measuring.
FRAME = """<iframe src="report.html" style="width:%dpx;height:600px;border:0"></iframe><pre></pre>
<script>onload = async () => {
  const page = frames[0].document, all = selector => [...page.querySelectorAll(selector)];
  const decoded = image => new Promise(done => Object.assign(new Image(), {
    onload: () => done(true), onerror: () => done(false), src: image.href.baseVal}));
  document.querySelector("pre").textContent = JSON.stringify({
    headings: all("h2").map(each => each.textContent),
    text: page.body.innerText,
    tags: [...new Set(all("body *").map(each => each.localName))],
    fetched: frames[0].performance.getEntriesByType("resource").map(each => each.name),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    figures: all("figure").map(each => each.offsetHeight),
    maps: await Promise.all(all("image").map(decoded)),
  });
};</script>"""


def in_chromium(folder, width):
    (folder / "frame.html").write_text(FRAME % width)
    flags = FLAGS.split()
    flags += ["--no-sandbox"] * (os.geteuid() == 0)  # Chromium does not start as root without it.
    words = [program("chromium"), *flags, f"--user-data-dir={folder / 'profile'}", "--dump-dom"]
    dom = subprocess.check_output(
        [*words, (folder / "frame.html").as_uri()],
        text=True,
        stderr=subprocess.DEVNULL,
        timeout=120,
    )
    return json.loads(html.unescape(re.search("<pre>(.*?)</pre>", dom, re.DOTALL)[1]))


@pytest.mark.parametrize(
    ("source", "options", "analyses"),
    [
        (LANSING, {"by": "species"}, "join_scores diversity anodiv"),
        (SAMPLES / "kenyon_pines.csv", {"by": "status"}, "isolated_sites join_counts"),
        (SACRAMENTO, GROUPS, "exposure segregation diversity"),
        (EIRE, {"by": "pale"}, "join_counts"),
        (PUERTO_RICO, {}, "join_counts diversity_map"),
        (as_points(survey()), {"columns": "height,girth"}, "regionalize homogeneity_test"),
    ],
    ids=["plants", "orchard", "tracts", "polygons", "raster", "values"],
)
def test_the_analyses_fit_the_data(source, options, analyses):
    report = sd.report(source, **options)
    assert [result.analysis for result in report.results] == analyses.split()
    page = report.to_html()
    assert re.findall("<h2>(.*?)</h2>", page) == HEADINGS
    words = html.unescape(re.sub("<[^>]*>", "", page))
    assert all(line in words for line in (*report.findings, *report.notes))
    assert all(link.startswith("data:") for link in re.findall('(?:href|src)="(.*?)"', page))


def test_the_command_on_the_page_repeats_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = sd.report(LANSING, by="species", cell_size=100, bounds=(0, 0, 924, 924), rng=4).to_html()
    line = html.unescape(re.search("<pre>(.*?)</pre>", page)[1])
    assert command(*shlex.split(line)[1:]).exit_code == 0
    again = (tmp_path / "report.html").read_text("utf-8")
    assert again.split("<pre>")[0] == page.split("<pre>")[0]


def test_a_map_keeps_its_palette_and_has_north_at_the_top():
    cover = np.uint8([[1, 1, 2], [2, 2, 2], [2, 2, 2]])
    array = sd.read(PUERTO_RICO)[:3, :3].copy(data=cover)
    array.attrs["palette"] = json.dumps({1: [9, 8, 7, 255], 2: [200, 100, 0, 255]})
    data = re.search('base64,(.*?)"', sd.report(array).to_html())[1]
    image = Image.open(io.BytesIO(base64.b64decode(data))).resize((3, 3), Image.Resampling.NEAREST)
    np.testing.assert_array_equal(np.asarray(image)[..., 0], np.where(cover == 1, 9, 200))


@pytest.mark.parametrize("width", [1100, 380])
def test_the_page_in_a_browser(tmp_path, width):
    odd = "<script>x</script><img src=y>"
    trees = sd.read(LANSING).replace({"species": {"maple": odd}})
    sd.report(trees, by="species").write(tmp_path / "report.html")
    seen = in_chromium(tmp_path, width)
    assert seen["headings"] == HEADINGS and f"{odd} and hickory keep apart" in seen["text"]
    assert not {"script", "img"} & set(seen["tags"]) and not seen["fetched"]
    assert seen["overflow"] == 0 and min(seen["figures"]) > 200 and seen["maps"] == [True] * 4
