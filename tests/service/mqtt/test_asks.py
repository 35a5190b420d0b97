"""What the `ask` topic takes, and what it refuses."""

import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.errors import UserError
from service.mqtt.asks import encode_ask, id_in, parse_ask, unknown_fields


@pytest.mark.parametrize(
    ("body", "text"),
    [
        ("Tea?", "Tea?"),
        ("\ufeff차 드릴까요?\r\n", "차 드릴까요?"),
        ('"Tea?"', "Tea?"),
        ('"Tea" or not?', '"Tea" or not?'),
        ("[Bed 2] Tea?", "[Bed 2] Tea?"),
        ("2 sugars?", "2 sugars?"),
        ('{"question": "Tea?"}', "Tea?"),
        ('{"question": {"id": 1}, "text": "Tea?"}', "Tea?"),
        ('{"question": "q1", "text": "Tea?", "options": null, "opposite": ""}', "Tea?"),
        ('{"Id": null, "Text": "Tea?"}', "Tea?"),
        ('{"text": "Tea?", "TEXT": "Milk?"}', "Tea?"),
        ("{}", ""),
    ],
)
def test_the_text_is_found(body, text):
    ask = parse_ask(body.encode())
    assert (ask.text, ask.way, ask.options, bool(ask.opposite)) == (text, None, None, False)
    assert ask.id


def test_a_way_may_have_any_case_and_an_id_may_be_a_number():
    ask = parse_ask(b'{"id": 0, "way": " Words"}')
    assert (ask.id, ask.way) == ("0", "words")


def test_fields_that_would_be_ignored_are_found():
    assert unknown_fields(b'{"Question": "Drink?", "Choices": ["Tea", "Milk"]}') == ["choices"]
    assert unknown_fields(b"Tea?") == []


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "empty"),
        (b'{"text": "Tea?"', "truncated"),
        (b"{text: Tea?}", "malformed"),
        (b'```json\n{"text": "Tea?"}\n```', "malformed"),
        (b"'{id:q1,text:Tea?}'", "malformed"),
        (json.dumps(json.dumps({"text": "Tea?"})).encode(), "not "),
        (b"1766591234567", "not 1766591234567"),
        (b'["Tea?"]', "not "),
        (b"[" * 5000, "plain text"),
        ("Tea?".encode("utf-16"), "UTF-8"),
        ("Tea?".encode("utf-16-le"), "plain text"),
        (b"x" * 20_000, "over the limit"),
    ],
)
def test_what_is_no_question_is_not_taken_as_plain_text(body, cause):
    with pytest.raises(UserError, match=cause):
        parse_ask(body)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"text": 5}, "at `text`"),
        ({"way": "telepathy"}, "The ways are"),
        ({"options": []}, "2 to 8 options, not 0"),
        ({"options": list("123456789")}, "not 9"),
        ({"options": "Tea, milk"}, "at `options`"),
        ({"options": ["Tea", 2]}, r"options\[1\]"),
        ({"options": ["Tea", " "]}, "Option 2 .* not blank"),
        ({"options": ["Tea", "a\nb"]}, "one line"),
        ({"options": ["Tea", "x" * 201]}, "longer than 200"),
        ({"options": ["Caf\u00e9", "Cafe\u0301 "]}, "Option 2 repeats"),
        ({"options": ["a", "b"], "opposite": "No tea?"}, "yes or no"),
        ({"opposite": "Tea? "}, "two different texts"),
        ({"text": "", "opposite": "No tea?"}, "two different texts"),
    ],
)
def test_a_bad_field_is_named_and_the_id_is_kept(fields, cause):
    body = json.dumps({"id": 7, "text": "Tea?"} | fields).encode()
    with pytest.raises(UserError, match=cause):
        parse_ask(body)
    assert id_in(body) == "7"


@given(st.lists(st.text(st.characters(exclude_categories=["C", "Z"]), max_size=9), min_size=2))
def test_labels_come_through_unchanged(texts):
    labels = tuple(f"={number}{text}" for number, text in enumerate(texts[:8]))
    assert parse_ask(encode_ask(options=labels)).options == labels


@given(st.binary() | st.text().map(str.encode) | st.text().map(lambda t: f'{{"id":{t}}}'.encode()))
def test_any_body_gives_a_question_or_a_user_error(body):
    with suppress(UserError):
        assert parse_ask(body).id
    assert id_in(body) != ""
