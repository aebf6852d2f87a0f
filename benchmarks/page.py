"""Seconds from a click on Step or on the slider to the redrawn page, in Chromium.

The clock runs in the browser. It stops once the period has moved, a chart or table holds the
new period's data, and the next frame has been painted.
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
PAGES = ("Economy", "Banks", "Distribution", "Agent")
CONTROLS = ("Step", "slider")
RUNS = (
    ("national", 100_000, (20,)),
    ("national", 1_000_000, (500,)),
    ("credit-crunch", 1_000_000, (20, 500)),
)

TIME_A_CLICK = """async control => {
  const counter = () => document.querySelector('.abm-standing').textContent;
  const drawn = () => [...document.querySelectorAll('.abm-chart, .abm-linked')]
    .map(each => each.__vue__.option || each.__vue__.rows);
  const frame = () => new Promise(requestAnimationFrame);
  const [step, charts, start] = [counter(), drawn(), performance.now()];
  if (control === 'Step') {
    [...document.querySelectorAll('button')].find(b => b.textContent.trim() === 'Step').click();
  } else {
    const slider = document.querySelector('.abm-slider');
    slider.stepDown();
    slider.dispatchEvent(new Event('change'));
  }
  const stale = () => !drawn().length || drawn().every((option, i) => option === charts[i]);
  while (counter() === step || stale()) await frame();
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


def time_pages(browser: Browser, run: Path) -> dict[str, list[float]]:
    """Serve a stored run, and return the median time of a click on each page, by control."""
    command = [sys.executable, "-m", "abm", "serve", str(run), "--port", "0", "--no-browser"]
    medians: dict[str, list[float]] = {control: [] for control in CONTROLS}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            address = re.search(r"http\S+", server.stdout.readline())[0]
            for name in PAGES:
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.goto(address)
                page.get_by_role("tab", name=name, exact=True).click()
                page.locator("canvas, .abm-linked").first.wait_for()
                page.wait_for_timeout(1000)
                for control in CONTROLS:
                    clicks = 1 if (name, control) == ("Distribution", "slider") else CLICKS
                    times = [page.evaluate(TIME_A_CLICK, control) for _ in range(clicks)]
                    medians[control].append(statistics.median(times))
                page.close()
        finally:
            server.terminate()
    return medians


def measure() -> list[str]:
    """Return the table."""
    rows = []
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, agents, periods in RUNS:
            economy = abm.load(name, agents=agents, shocks="random")
            economy.warns = False
            for period in periods:
                economy.run(period - CLICKS // 2 - economy.period)
                abm.save_run(economy, folder, force=True)
                for control, times in time_pages(browser, Path(folder)).items():
                    seconds = (f"{each:.2f}" for each in times)
                    rows.append((name, f"{agents:,}", period, control, *seconds))
    header = ("run", "households", "period", "click", *(name.lower() for name in PAGES))
    return table(header, rows)
