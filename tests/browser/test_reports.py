"""Opens each report in headless Chromium, and asks the browser what it shows."""

import json
import os
import re
import shutil
import subprocess
import sys
from html import unescape
from pathlib import Path

import pytest

NAME = "</text></svg><img src=x onerror=alert(1)>"
# Runs in a page of its own, since a report allows no script. The frame is as narrow as a phone.
PROBE = """<iframe src="report.html" width="400" onload="
const page = this.contentDocument, all = selector => [...page.querySelectorAll(selector)];
document.body.textContent = JSON.stringify({
  text: page.body.innerText,
  foreign: all('img, script, link, iframe, a').length,
  plots: all('body > figure svg').map(plot => plot.getBoundingClientRect().width * plot.children.length),
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
})"></iframe>"""


@pytest.mark.parametrize(
    "command, plots, words",
    [
        (["run"], 3, ["The log evidence is", "Certified", "Prior and posterior", "Methods", "The proof's accounts"]),
        (["run", "--summary"], 3, ["credible interval lies above 0", "P(> 0)"]),
        (["select"], 1, ["more likely in the model", "inclusion probability", "Methods"]),
        (["plan"], 1, ["theorem bound", "sandwich"]),
        (["check", "--samples", "50"], 3, ["Passed", "slack"]),
        (["compare", "--formula=type ~ bmi", "--sensitivity=0.5,2"], 2, ["extreme evidence", "survives", "Methods"]),
    ],
)
def test_a_report_shows_its_claim_and_plots_and_keeps_names_as_text(tmp_path, command, plots, words):
    (tmp_path / "t.csv").write_text((Path(__file__).parents[2] / "examples/pima.csv").read_text().replace("glu", NAME))
    model = [
        "--data",
        "t.csv",
        "--formula",
        f"type ~ `{NAME}`",
        "--family",
        "logistic",
        "--standardize",
        "--prior-sd=2",
    ]
    subprocess.run(
        [sys.executable, "-m", "zbound", *command, *model, "--report", "report.html"], cwd=tmp_path, check=True
    )
    (tmp_path / "probe.html").write_text(PROBE)

    browser = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert browser, "install Chromium, or name it in $CHROMIUM"
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--allow-file-access-from-files", *quiet]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
    line = [browser, *flags, "--dump-dom", (tmp_path / "probe.html").as_uri()]
    dom = subprocess.run(line, capture_output=True, text=True, check=True, timeout=120).stdout
    seen = json.loads(unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert all(word in seen["text"] for word in [NAME, *words])
    assert "Where ε and μ went" not in seen["text"]
    assert seen["foreign"] == 0 and seen["overflow"] == 0
    assert len(seen["plots"]) == plots and all(seen["plots"])
