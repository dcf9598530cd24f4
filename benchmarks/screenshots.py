"""Retake the screenshots of the first page, the README and the tutorial: `python -m benchmarks.screenshots`."""

from __future__ import annotations

import io
from pathlib import Path

from PIL import Image

from tests.browser.driver import User, chromium, serve

ROOT = Path(__file__).parents[1]
STUDY = ROOT / "leapp_core" / "datasets" / "geuvadis"
IMAGES = ROOT / "docs" / "images"
FIRST_PAGE = ROOT / "pages" / "sections" / "data" / "result.png"
# The Genes page without its sidebar and its menu.
RESULT = (280, 48, 1356, 718)
PAGES = ("Data", "Factors", "Genes", "Export")


def main() -> None:
    with serve() as server, chromium() as browser:
        user = User(browser.new_page())
        user.open(server.url)
        user.upload(STUDY / "expression.csv.gz")
        user.upload(STUDY / "samples.csv", sheet=True)
        for title in PAGES:
            user.go(title)
            # Where nothing shows as hovered.
            user.page.mouse.move(1200, 5)
            user.settle(1000)
            target = IMAGES / f"{title.lower()}.png"
            # With a palette the file is a third of the size.
            picture = Image.open(io.BytesIO(user.page.screenshot())).convert("RGB")
            picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)
            if title == "Genes":
                picture.crop(RESULT).quantize(256, Image.Quantize.MAXCOVERAGE).save(FIRST_PAGE, optimize=True)
            print(f"{target.relative_to(ROOT)}: {target.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
