"""The machine's own Chromium."""

import os
import shutil

BROWSERS = (
    "chromium-headless-shell",  # the same engine without a window's own pages, at half the cost
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def launch(playwright):
    path = os.environ.get("DUTYLINE_CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    assert path, "Chromium was not found. Install it, or give its path in DUTYLINE_CHROMIUM."
    return playwright.chromium.launch(executable_path=path, args=FLAGS)
