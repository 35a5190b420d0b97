import random
from collections import Counter
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.errors import UserError
from service.asking.bank import BankQuestion, draw, read_bank
from service.asking.banks import QuestionBanks
from service.asking.encodings import guess
from service.people.preferences import Language, Preferences

HEADER = "kind,answer,question\n"


@pytest.mark.parametrize("language", get_args(Language))
def test_a_run_is_balanced_shuffled_and_repeats_no_question(language):
    bank = QuestionBanks().for_person(Preferences(language=language))
    assert len(bank) == 120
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
    expected = (BankQuestion("food", "yes", "Café, or not?"), BankQuestion("food", "no", "Tea?"))
    assert QuestionBanks(tmp_path / "bank.csv").for_person(Preferences()) == expected


@pytest.mark.parametrize("language", get_args(Language))
def test_easy_questions_are_short(language):
    easy = QuestionBanks().for_person(Preferences(language=language, easy=True))
    assert len({entry.question for entry in easy}) >= 28
    assert max(len(entry.question.split()) for entry in easy) <= 4


QUESTIONS = {
    "cp949": ["얼음은 차가운가요?", "불은 차가운가요?", "새는 날개가 있나요?", "돌은 헤엄치나요?"],
    "gbk": ["冰是冷的吗?", "火是冷的吗?", "鸟有翅膀吗?", "石头会游泳吗?"],
    "shift_jis": ["氷は冷たいですか?", "火は冷たいですか?", "表はソファですか?", "石は泳ぐ?"],
    "cp1252": ["Ist Käse eßbar?", "Können Kühe fliegen?", "Ist Öl flüssig?", "Ist Schnee grün?"],
    "cp1251": ["Лёд холодный?", "Огонь холодный?", "Птицы летают?", "Камни плавают?"],
    "cp950": ["冰是冷的嗎?", "火是冷的嗎?", "鳥有翅膀嗎?", "石頭會游泳嗎?"],
}


def saved_as(encoding, folder, n=4):
    rows = (f"{('yes', 'no')[i % 2]},{text}\r\n" for i, text in enumerate(QUESTIONS[encoding][:n]))
    (path := folder / "bank.csv").write_bytes(
        f"answer,question\r\n{''.join(rows)}".encode(encoding)
    )
    return QuestionBanks(path)


def questions_of(banks):
    banks.require_readable()
    return [entry.question for entry in banks.for_person(Preferences())]


@pytest.mark.parametrize("encoding", ["cp949", "gbk", "shift_jis", "cp1252"])
def test_a_bank_in_a_common_code_page_reads_right(tmp_path, encoding):
    assert questions_of(saved_as(encoding, tmp_path)) == QUESTIONS[encoding]


@pytest.mark.parametrize(("encoding", "n"), [("cp949", 2), ("cp1251", 4), ("cp950", 4)])
def test_in_doubt_the_encoding_is_asked_for(tmp_path, encoding, n):
    banks = saved_as(encoding, tmp_path, n)
    with pytest.raises(UserError, match="bank_first"):
        questions_of(banks)
    samples = {each["encoding"]: each["sample"] for each in banks.describe()["choices"]}
    assert samples[encoding] == QUESTIONS[encoding][0]
    with pytest.raises(UserError, match="cannot be read in that"):
        banks.choose_encoding("utf-7")
    banks.choose_encoding(encoding)
    assert questions_of(banks) == QUESTIONS[encoding][:n]


KOREAN = [entry.question for entry in QuestionBanks().for_person(Preferences(language="ko"))]


@given(st.lists(st.sampled_from(KOREAN), min_size=2, max_size=12))
def test_korean_is_never_taken_for_another_script(questions):
    assert guess("\n".join(questions).encode("cp949", "ignore")) in ("cp949", None)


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


def test_a_stray_byte_does_not_hide_utf8(tmp_path):
    text = f"answer,question,note\nyes,{KOREAN[0]}\nno,{KOREAN[1]},"
    (tmp_path / "bank.csv").write_bytes(text.encode() + b"\xe9\n")
    assert questions_of(QuestionBanks(tmp_path / "bank.csv")) == KOREAN[:2]
