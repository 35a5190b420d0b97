"""The history by days, with its totals, and the week's summary on paper."""

import re

from playwright.sync_api import expect

from service.people.store import PersonStore
from tests.service.people.records import entry
from tests.service.web.inspection import inspect
from tests.service.web.test_views import LONG_QUESTION

ENDINGS = [
    {"answer": "yes", "wrong": True},
    {"answer": "no"},
    {"option": 1, "label": "Tea", "kind": "selection"},
    {"answer": "unsure", "reason": "low_confidence"},
    *({"answer": "unsure", "reason": each} for each in ("no_model", "gap", "no_eyes", "spoiled")),
]


def entries_of(day):
    time = f"2026-03-{day:02}T23:50:00-08:00"
    for n, ending in enumerate(ENDINGS):
        question = f"{day}.{n} {4 * LONG_QUESTION}"
        yield entry(f"{day}-{n}", time=time, question=question, simulated=day == 9, **ending)
    yield entry(f"{day}-call", time=time, kind="call", trigger="call", acknowledged=time)
    for n in range(60):
        yield entry(f"{day}-window-{n}", time=time, trigger="self-paced", answer="yes")


def test_days_totals_and_a_week_on_one_sheet(serve, page, tmp_path):
    (people := PersonStore(tmp_path / "data")).add("Ann")
    people.history("Ann").write(each for day in range(1, 15) for each in entries_of(day))
    page.goto(f"{serve(person='Ann').url}#history")
    page.get_by_label("From", exact=True).fill("2026-03-11")
    page.get_by_label("To", exact=True).fill("2026-03-12")
    days = ["Thursday, March 12, 2026", "Wednesday, March 11, 2026"]
    expect(page.locator(".day h2")).to_have_text(days)
    expect(page.locator(".entry")).to_have_count(18)
    expect(page.locator(".entry .fault")).to_have_count(8)
    expect(page.locator("#history-totals")).to_have_text(
        "In all: Asked 16 · Yes 2 · No 2 · Picked 2 · Unsure 2 · Not read 8 · Calls 2 · "
        "Marked wrong 2 · Readings with no question 120"
    )
    page.get_by_label("Also readings with no question").check()
    expect(page.locator(".entry")).to_have_count(50)

    page.get_by_role("button", name="summary").click()
    week = page.get_by_role("row", name="The week").get_by_role("cell")
    expect(week).to_have_text(["56", "7", "7", "7", "7", "28", "7", "7"])
    expect(page.locator("#week")).to_contain_text("8 of these came from a simulated person")
    inspect(page, "week")
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1
