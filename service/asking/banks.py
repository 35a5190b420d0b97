"""Which questions a person gets: the user's own bank, or the built-in one of their language."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

from acquisition.errors import UserError
from acquisition.text_files import CODE_PAGE, MAX_WHOLE_BYTES, detect_encoding
from service.asking import encodings
from service.asking.bank import BankQuestion, read_bank
from service.people.preferences import Language, Preferences
from service.phrases import Refusal

logger = logging.getLogger(__name__)

_BUILT_IN = Path(__file__).with_name("questions")
_EASY = "easy"  # the kind of the short and easy questions


class QuestionBanks:
    """Read at the start, so that a fault in the user's bank is reported at once."""

    def __init__(self, own: Path | None = None) -> None:
        self._built_in = {code: read_bank(_BUILT_IN / f"{code}.csv") for code in get_args(Language)}
        self._own: Sequence[BankQuestion] = ()
        self._readings: dict[str, Sequence[BankQuestion]] = {}  # of an own bank that is not Unicode
        self._encoding: str | None = None
        if own and _is_in_a_code_page(own):
            self._read_code_page(own)
        elif own:
            self._own = read_bank(own)

    def for_person(self, preferences: Preferences) -> Sequence[BankQuestion]:
        """An own bank with no kind `easy` is taken to suit its people as it is."""
        if self._own and not preferences.easy:
            return self._own
        bank = self._own or self._built_in[preferences.language]
        return [entry for entry in bank if (entry.kind == _EASY) == preferences.easy] or bank

    def require_readable(self) -> None:
        if self._readings and not self._encoding:
            raise Refusal("bank_first")

    def choose_encoding(self, encoding: str) -> None:
        if encoding not in self._readings:
            raise UserError("The question bank cannot be read in that encoding. Choose another.")
        self._encoding, self._own = encoding, self._readings[encoding]

    def describe(self) -> dict[str, object] | None:
        """Gives the page a question in each encoding that there is to choose from."""
        choices = [
            {"encoding": encoding, "name": encodings.NAMES[encoding], "sample": _sample(entries)}
            for encoding, entries in self._readings.items()
        ]
        return {"encoding": self._encoding, "choices": choices} if choices else None

    def _read_code_page(self, path: Path) -> None:
        content, faults = path.read_bytes().rstrip(b"\0\x1a"), []
        for encoding, text in encodings.readings(content).items():
            try:
                self._readings[encoding] = read_bank(path, text)
            except UserError as error:
                faults.append(error)
        if not self._readings:
            raise faults[0] if faults else UserError(f"{path} is not text. Save it as UTF-8 CSV.")
        if (guess := encodings.guess(content)) in self._readings:
            self.choose_encoding(guess)
        taken_for = encodings.NAMES.get(self._encoding or "", "unknown")
        logger.warning("%s is not UTF-8, but %s. Confirm that on Calibrate.", path, taken_for)


def _is_in_a_code_page(path: Path) -> bool:
    try:
        is_small = path.is_file() and path.stat().st_size <= MAX_WHOLE_BYTES
        is_legacy = is_small and detect_encoding(path) == CODE_PAGE
        return is_legacy and not encodings.is_damaged_utf8(path.read_bytes())
    except OSError:
        return False  # Reading the file will name the cause.


def _sample(entries: Sequence[BankQuestion]) -> str:
    questions = [entry.question for entry in entries]
    return next((each for each in questions if not each.isascii()), questions[0])
