"""What every view must pass: it fits each screen, and axe-core finds nothing."""

import os
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe

SCREENSHOTS = os.environ.get("AYENAY_SCREENSHOTS")  # a folder to save them in
SIZES = {"desktop": (1280, 800), "tablet": (820, 1100), "phone": (375, 700)}
_VIOLATIONS = """async () => {
  const { violations } = await axe.run({ resultTypes: ["violations"] });
  return violations.flatMap(({ help, nodes }) => nodes.map(({ html }) => `${help}: ${html}`));
}"""


def assert_fits(page, name):
    for size, (width, height) in SIZES.items():
        page.set_viewport_size({"width": width, "height": height})
        if SCREENSHOTS:
            whole = not page.locator("dialog[open]").count()
            page.screenshot(path=Path(SCREENSHOTS, f"{name}-{size}.png"), full_page=whole)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, (name, size)


def assert_accessible(page):
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    violations = page.evaluate(_VIOLATIONS)
    assert not violations, violations


def inspect(page, name):
    assert_fits(page, name)
    assert_accessible(page)
