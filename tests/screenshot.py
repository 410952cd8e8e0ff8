"""Takes the picture of the explorer that nbs/1_use/3_explore.ipynb shows: python tests/screenshot.py"""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

from browser import PATIENCE, command, jupyterlab, open_notebook, open_page, write_notebook
from playwright.sync_api import expect

PICTURE = Path(__file__).parents[1] / "nbs" / "1_use" / "explorer.png"
CELL = """
from mixica import Recording, widgets
from mixica._examples import RATE, during, eeg_like

X = eeg_like()
X[during(X, (7, 9.5), (41, 44)), 4] = 0
names, tones = "Fp1 Fp2 F3 F4 C3 C4 O1 O2".split(), [(time, 0, "tone") for time in range(3, 60, 5)]
widgets.explore(Recording(X, names, RATE, ["µV"] * 8, events=tones), highpass=1.0)
"""

if __name__ == "__main__":
    expect.set_options(timeout=PATIENCE * 1000)
    with TemporaryDirectory() as name, jupyterlab(Path(name), Path(name)) as address, open_page(1440) as page:
        write_notebook(Path(name) / "picture.ipynb", [CELL])
        open_notebook(page, address("picture.ipynb"))
        command(page, "application:toggle-left-area")
        command(page, "notebook:run-all-cells")
        widget = page.locator(".jp-OutputArea-executeResult .mixica-explorer")
        widget.locator(".lm-TabBar-tab", has_text="Components").click()
        expect(widget.locator(".mixica-card").nth(7)).to_contain_text(re.compile(r"stability \d"))
        traces = widget.locator(".mixica-picture > img")
        before = traces.get_attribute("src")
        widget.locator(".mixica-card", has_text="eye blink").first.get_by_role("checkbox").click()
        expect(traces).not_to_have_attribute("src", before)
        widget.screenshot(path=PICTURE)
