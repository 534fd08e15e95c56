"""Print a report with Chromium."""

import re
import shutil
import subprocess

CHROMIUM = shutil.which("chromium")


def printed_pages(report, folder):
    command = [
        CHROMIUM,
        *("--headless", "--no-sandbox", f"--user-data-dir={folder / 'browser'}"),
        "--disable-background-networking",
        f"--print-to-pdf={folder / 'a.pdf'}",
        report.as_uri(),
    ]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    return len(re.findall(rb"/Type /Page\b", (folder / "a.pdf").read_bytes()))
