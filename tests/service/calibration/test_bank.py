import random
from collections import Counter

import pytest

from acquisition.errors import UserError
from service.calibration.bank import Entry, draw, read_bank

HEADER = "kind,answer,question\n"


def test_a_run_is_balanced_shuffled_and_repeats_no_question():
    bank = read_bank()
    drawn = draw(bank, len(bank), random.Random(0))
    assert len({entry.question for entry in drawn}) == len(bank)
    for stop in range(12, len(bank) + 1, 12):
        counts = Counter((entry.kind, entry.answer) for entry in drawn[:stop])
        assert list(counts.values()) == [stop // 6] * 6
    assert [entry.answer for entry in drawn[:12]] != ["yes", "no"] * 6
    assert Counter(entry.answer for entry in draw(bank, 10, random.Random(1)))["yes"] == 5
    assert len(draw(bank, 400, random.Random(2))) == 400


@pytest.mark.parametrize(
    "content",
    [
        f'{HEADER}food,yes,"Café, or not?"\nfood,no,Tea?\n'.encode(),
        'Mine\r\nQuestion;Answer; Kind\r\nCafé, or not?;TRUE;Food\r\n;;\r\n"Tea?";N;food'.encode(
            "cp1252"
        ),
        "kind\tanswer\tquestion\tnote\nfood\t1\tCafé, or not?\tx\nfood\t0\tTea?\n".encode("utf-16"),
    ],
)
def test_a_bank_reads_as_spreadsheets_save_it(tmp_path, content):
    (tmp_path / "bank.csv").write_bytes(content)
    expected = (Entry("food", "yes", "Café, or not?"), Entry("food", "no", "Tea?"))
    assert read_bank(tmp_path / "bank.csv") == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no header"),
        (HEADER, "no questions"),
        (f"{HEADER}a,maybe,Tea?", "line 2: the answer is 'maybe'"),
        (f"{HEADER}a,yes,Tea?\na,no,", "line 3: the question has 0"),
        (f"{HEADER}a,yes,Tea, or not?", "double quotes"),
        (f'{HEADER}a,yes,"Tea?\na,no,Milk?\n', "not closed"),
        (f"{HEADER}a,yes,Tea?\nb,no,Milk?", "kind 'a' has the answer no"),
    ],
)
def test_a_faulty_bank_is_refused_with_the_cause(tmp_path, text, words):
    (tmp_path / "bank.csv").write_text(text)
    with pytest.raises(UserError, match=words):
        read_bank(tmp_path / "bank.csv")


def test_the_bank_is_checked_at_the_start(serve, tmp_path):
    with pytest.raises(UserError, match=r"Cannot read .*absent\.csv"):
        serve(questions=str(tmp_path / "absent.csv"))
