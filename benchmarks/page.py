"""Seconds from a click on Step to the redrawn page, in Chromium, early and late in a run.

The clock runs in the browser. It stops once the counter has moved, a chart holds the new
period's data, and the next frame has been painted.
"""

import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright
from tables import table

import abm

CLICKS = 9  # centred on the period named
PAGES = ("Economy", "Distribution", "Agent")

TIME_A_STEP = """async () => {
  const counter = () => document.querySelector('.abm-standing b').textContent;
  const drawn = () => [...document.querySelectorAll('.abm-chart')].map(c => c.__vue__.option);
  const frame = () => new Promise(requestAnimationFrame);
  const [step, charts, start] = [counter(), drawn(), performance.now()];
  [...document.querySelectorAll('button')].find(b => b.textContent.trim() === 'Step').click();
  while (counter() === step || drawn().every((option, i) => option === charts[i])) await frame();
  let [last, end] = [drawn(), 0];
  for (let quiet = 0; quiet < 15; quiet++) {  // other charts may still be on their way
    await frame();
    if (!end || drawn().some((option, i) => option !== last[i])) {
      await frame();
      [last, end, quiet] = [drawn(), performance.now(), 0];
    }
  }
  return (end - start) / 1000;
}"""


def time_pages(browser: Browser, run: Path) -> list[float]:
    """Serve a stored run, and return the median time of a step on each page."""
    command = [sys.executable, "-m", "abm", "serve", str(run), "--port", "0", "--no-browser"]
    medians = []
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            address = re.search(r"http\S+", server.stdout.readline())[0]
            for name in PAGES:
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.goto(address)
                page.get_by_role("tab", name=name).click()
                page.locator("canvas").first.wait_for()
                page.wait_for_timeout(1000)
                medians.append(statistics.median(page.evaluate(TIME_A_STEP) for _ in range(CLICKS)))
                page.close()
        finally:
            server.terminate()
    return medians


def measure() -> list[str]:
    """Return the table."""
    rows = []
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for agents in (100_000, 1_000_000):
            economy = abm.load("credit-crunch", agents=agents, shocks="random")
            for period in (5, 500):
                economy.run(period - CLICKS // 2 - economy.period)
                abm.save_run(economy, folder, force=True)
                times = time_pages(browser, Path(folder))
                rows.append((f"{agents:,}", period, *(f"{each:.2f}" for each in times)))
    return table(("households", "period", *(name.lower() for name in PAGES)), rows)
