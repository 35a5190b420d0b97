import asyncio
import csv
import io
import json
import shutil
import sqlite3
import time
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.errors import UserError
from acquisition.types import Question
from classifiers.choice.payload import Asked, Choice, Selection, unanswered
from service.cli.history import _answer_of
from service.people.history import History, as_csv
from service.people.history_filter import HistoryFilter
from service.people.history_writer import HistoryWriter
from service.people.person import now
from tests.service.people.records import FIXTURES, entry


def test_pages_and_search(tmp_path):
    history = History(tmp_path)
    assert history.latest(5) == [] and not history.path.exists()
    history.write(entry(n, question="100% ÉTÉ?" if n == 7 else "Tea?") for n in range(2500))
    assert [each.id for each in history.entries()] == list(map(str, range(2500)))
    (*_, (number, _)) = history.latest(3)
    assert [each.id for _, each in history.latest(2, before=number)] == ["2496", "2495"]
    assert [each.id for _, each in history.latest(9, wanted=HistoryFilter(text="% été"))] == ["7"]


@given(st.sampled_from(["", "=", "+", "-", "@", "\t=", " =", "\r"]), st.text('a=",;\n\r\t 김'))
def test_no_cell_of_the_csv_is_a_formula(start, rest):
    text = start + rest
    texts = dict.fromkeys(("question", "question_id", "label", "opposite", "note"), text)
    content = as_csv(text, [entry(1, options=(text, "b"), **texts)]).decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(content, newline=""))
    assert json.loads(row["options"]) == [text, "b"]
    for cell in map(row.get, ("person", *texts)):
        assert cell in (text, f"'{text}")
        assert not cell.lstrip().startswith(("=", "+", "-", "@"))


def test_each_question_has_one_entry_and_a_locked_database_delays_nothing(tmp_path):
    history = History(tmp_path)
    history.write([])
    tea, milk, at_once = (Question(n, str(n), text) for n, text in enumerate(("Tea?", "Milk?", "")))

    async def converse():
        writer = HistoryWriter(history, "cap", simulated=False)
        with closing(sqlite3.connect(history.path)) as other:
            other.execute("BEGIN EXCLUSIVE")
            began = time.monotonic()
            writer.asked(tea), writer.asked(tea), writer.asked(milk)
            await asyncio.sleep(0.05)
            no = {"answer": "no", "p_yes": 0.03, "way": "words", "rounds": 4}
            writer.answered(
                Choice(t=9, trigger="question", question=Asked("0", "Tea?"), **no), "words"
            )
            writer.sent("")
            writer.answered(unanswered(at_once, "no_model"), None), writer.asked(at_once)
            writer.answered(
                Choice(t=9, trigger="marker", answer="yes", p_yes=0.9, model="m"), "intent"
            )
            writer.sent("")
            assert time.monotonic() - began < 4  # SQLite waits 5 s for a lock
            assert writer.writes == 0
        await writer.close()

    asyncio.run(converse())
    assert [(e.question, e.answer, e.confidence, e.way, e.reason) for e in history.entries()] == [
        ("Tea?", "no", 0.97, "words", None),
        ("Milk?", None, None, None, None),
        ("", "unsure", None, None, "no_model"),
        (None, "yes", 0.9, "intent", None),
    ]


def written(tmp_path, events):
    """The history after `events` has told a writer what happened."""

    async def write():
        events(writer := HistoryWriter(History(tmp_path), "cap", simulated=False))
        await writer.close()

    asyncio.run(write())
    return [(each.answer, each.reason) for each in History(tmp_path).entries()]


def test_a_question_is_not_merged_into_an_earlier_unanswered_one(tmp_path):
    def events(writer):
        for asked_at in (0, 0.5, 3600):  # The second is a redelivery of the first.
            writer.asked(Question(asked_at, "q", "Tea?"))
        writer.answered(unanswered(Question(3600, "q", "Tea?"), "artifact"), None)

    assert written(tmp_path, events) == [(None, None), ("unsure", "artifact")]


def test_only_an_answer_that_was_sent_stands_as_one(tmp_path):
    def events(writer):
        for number in (1, 2):
            writer.asked(Question(number, "q", "Tea?"))
            about = {"trigger": "question", "question": Asked("q", "Tea?")}
            writer.answered(Choice(id=str(number), t=9, answer="yes", p_yes=0.99, **about), None)
        writer.sent("2")

    assert written(tmp_path, events) == [(None, "not_sent"), ("yes", None)]


def test_what_could_not_be_written_is_reported_and_written_later(tmp_path):
    history = History(tmp_path)
    history.path.write_text("not a database" * 20)

    async def converse():
        writer = HistoryWriter(history, "cap", simulated=False)
        writer.asked(Question(0, "1", "Tea?"))
        async with asyncio.timeout(30):
            while not writer.problem:  # noqa: ASYNC110
                await asyncio.sleep(0.01)
        assert "move it away" in writer.problem
        history.path.unlink()
        await writer.close()

    asyncio.run(converse())
    assert [each.question for each in history.entries()] == ["Tea?"]


def test_format_1_opens_and_a_later_one_is_left_alone(tmp_path):
    history = History(tmp_path)
    shutil.copy(FIXTURES / "history-v1.sqlite", history.path)
    as_stored = list(history.entries())
    assert history.latest(9, wanted=HistoryFilter(text="=1")) and not history.unacknowledged_calls(
        1e12
    )
    assert history.path.read_bytes() == (FIXTURES / "history-v1.sqlite").read_bytes()
    history.write([entry(9, question="New?")])
    assert list(history.entries())[:2] == as_stored
    found = [(each.question, each.answer, each.reason) for each in history.entries()]
    assert found[:2] == [("차 드릴까요?", "yes", None), ("=1+1", "unsure", "artifact")]
    assert found[2][0] == "New?"
    with closing(sqlite3.connect(history.path)) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(UserError, match="Upgrade ayenay"):
        history.write([entry(10)])


def test_format_2_opens_whole(tmp_path):
    shutil.copy(FIXTURES / "history-v2.sqlite", (history := History(tmp_path)).path)
    call, picked, checked = history.entries()
    assert (call.kind, call.acknowledged) == ("call", "2026-03-14T10:15:20+01:00")
    assert (picked.options, picked.option, picked.label) == (("=1+1", "<b>물</b>"), 2, "<b>물</b>")
    assert (checked.opposite, checked.wrong, checked.note) == ("No pain?", True, "Was asleep")


def test_only_an_option_that_was_sent_stands_as_picked(tmp_path):
    def events(writer):
        for number in (1, 2):
            writer.asked(Question(number, "q", "Which?", options=("Tea", "Milk")))
            picked = {"option": 2, "label": "Milk", "confidence": 0.995}
            writer.answered(
                Selection(id=str(number), t=9, question=Asked("q", "Which?"), **picked), "blink"
            )
        writer.sent("2")
        writer.answered(unanswered(Question(3, "r", "", options=("a", "b")), "no_signal"), None)

    assert written(tmp_path, events) == [(None, "not_sent"), (None, None), ("unsure", "no_signal")]
    unsent, sent, unsure = History(tmp_path).entries()
    assert (unsent.label, sent.label, sent.options) == (None, "Milk", ("Tea", "Milk"))
    assert {unsent.kind, sent.kind, unsure.kind} == {"selection"}


def test_a_call_keeps_its_acknowledgement_whenever_the_broker_confirms_it(tmp_path):
    def events(writer):
        for id in "abc":
            writer.called(id)
        writer.sent("a"), writer.acknowledged("a")
        writer.acknowledged("b"), writer.sent("b")

    history = History(tmp_path)
    history.write([entry("old", kind="call")])
    assert written(tmp_path, events)[1:] == [(None, None), (None, None), (None, "not_sent")]
    assert [bool(each.acknowledged) for each in history.entries()] == [False, True, True, False]
    assert [each.id for each in history.unacknowledged_calls(60)] == ["c"]


def test_a_mark_changes_no_answer_and_outlasts_a_later_write(tmp_path):
    history = History(tmp_path)
    history.write([entry(1, answer="yes"), entry(2, answer="no")])
    history.mark("1", True, " Meant NO ")
    history.write([entry(1, answer="yes", answered=now())])
    ((_, found),) = history.latest(9, wanted=HistoryFilter(text="meant no"))
    assert (found.id, found.answer, found.wrong, found.note) == ("1", "yes", True, "Meant NO")
    history.mark("1", False, "")
    assert not any(each.wrong or each.note for each in history.entries())
    for id, note, words in (("3", "", "not in this history"), ("1", "x" * 1001, "at most 1000")):
        with pytest.raises(UserError, match=words):
            history.mark(id, True, note)


def test_the_table_names_calls_options_and_marks(tmp_path):
    shutil.copy(FIXTURES / "history-v2.sqlite", (history := History(tmp_path)).path)
    assert list(map(_answer_of, history.entries())) == [
        "call, acknowledged 10:15:20",
        "2: <b>물</b>",
        "yes (marked wrong: Was asleep)",
    ]
