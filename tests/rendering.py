"""What a browser and LaTeX make of saved results."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
LATEX = shutil.which("pdflatex")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
needs_latex = pytest.mark.skipif(not LATEX, reason="LaTeX is not installed")
needs_either = pytest.mark.skipif(not (CHROMIUM or LATEX), reason="needs Chromium or LaTeX")
# In pixels. The printed width is that of A4, less the report's margins.
WIDTHS = {"desktop": 1200, "print": 680, "phone": 380}

# Each page is in a frame. A phone may scroll a table sideways; nothing else may scroll or clip.
INSPECTOR = """
const faults = [];
addEventListener("error", event => faults.push(event.message));
addEventListener("load", () => {
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, fault = text => faults.push(`${frame.name}: ${text}`);
    if (!page.querySelector("h1")) fault("is empty");
    if (page.documentElement.scrollWidth > page.documentElement.clientWidth) fault("is too wide");
    for (const box of page.querySelectorAll("body *:not(span)")) {
      if (frame.name.endsWith("phone") && box.matches(".table")) continue;
      if (box.scrollWidth > box.clientWidth + 1 || box.scrollHeight > box.clientHeight + 2)
        fault(`${box.tagName} overflows: ${box.textContent.trim().slice(0, 40)}`);
    }
    for (const image of frame.name.endsWith("desktop") ? page.images : []) {
      if (!image.naturalWidth) { fault(`${image.alt} does not load`); continue; }
      const holder = document.body.appendChild(document.createElement("div"));
      const bytes = Uint8Array.from(atob(image.src.split(",")[1]), sign => sign.charCodeAt(0));
      holder.innerHTML = new TextDecoder().decode(bytes);
      const edge = holder.querySelector("svg").getBoundingClientRect();
      for (const text of holder.querySelectorAll("text")) {
        const own = text.getBoundingClientRect();
        const beyond = Math.max(edge.left - own.left, own.right - edge.right,
                                edge.top - own.top, own.bottom - edge.bottom);
        if (beyond > 2) fault(`${image.alt} clips ${text.textContent}`);
      }
      holder.remove();
    }
  }
  document.body.textContent = "FAULTS" + JSON.stringify(faults) + "END";
});
"""


def chromium(folder, *options):
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    words = [
        CHROMIUM,
        "--headless",
        "--hide-scrollbars",
        "--no-first-run",
        f"--user-data-dir={folder / 'profile'}",
    ]
    words += [f"--disable-{name}" for name in quiet] + ["--no-sandbox"] * is_root
    done = subprocess.run([*words, *options], capture_output=True, timeout=120, check=True)
    return done.stdout.decode()


def browser_faults(reports, folder):
    """Every overflow and error in these reports, at three widths."""
    frames = []
    for path in reports:
        page = path.read_text("utf-8")
        printed = page.replace("@media print", "@media all").replace("@media screen", "@media tv")
        for name, width in WIDTHS.items():
            source = html.escape(printed if name == "print" else page)
            label = f"{path.parent.name}, {name}"
            frames.append(f'<iframe name="{label}" width="{width}" srcdoc="{source}"></iframe>')
    harness = folder / "harness.html"
    head = f'<!doctype html><meta charset="utf-8"><script>{INSPECTOR}</script><body>'
    harness.write_text(head + "".join(frames), "utf-8")
    shown = chromium(folder, "--dump-dom", harness.as_uri()).partition("<body>")[2]
    return json.loads(html.unescape(re.search("FAULTS(.*)END", shown)[1]))


def latex_faults(tables, folder):
    """The errors and overfull boxes of one article that holds all these tables."""
    body = "\n\n".join(path.read_text("utf-8") for path in tables)
    opening = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (folder / "tables.tex").write_text(f"{opening}\n{body}\n\\end{{document}}\n", "utf-8")
    subprocess.run(
        ["pdflatex", "-interaction=batchmode", "tables"], cwd=folder, capture_output=True
    )
    log = (folder / "tables.log").read_text("latin-1")
    return re.findall(r"^(?:!|Overfull|No pages).*", log, re.M)


def faults(results, folder):
    """What the tools that are installed find in these folders of results."""
    found = browser_faults([own / "report.html" for own in results], folder) if CHROMIUM else []
    tables = [path for own in results for path in own.glob("tables/*.tex")]
    return found + (latex_faults(tables, folder) if LATEX else [])
