"""A person's menu of things to say, and their saved questions. Call the store off the loop."""

import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct, structs

from acquisition.errors import UserError, concerning
from acquisition.limits import MAX_OPTIONS
from service.mqtt.asks import check_options
from service.people.disk import explained, parse_record, write_record
from service.phrases import Refusal, refused_as

FORMAT_VERSION = 1
FILE = "menu.json"
MOST_IN_A_LEVEL = MAX_OPTIONS - 1  # The way back is an option too.
MOST_LEVELS = 4
MOST_ITEMS = 200
LONGEST_LABEL = 60
MOST_QUESTIONS = 30
LONGEST_QUESTION = 300
# By language: the top level's question, its way out, and the way back of every other level.
PHRASES = {
    "en": ("What do you need?", "Never mind", "Go back"),
    "ko": ("무엇이 필요하세요?", "괜찮아요", "뒤로 가기"),
}

_one_change = threading.Lock()


class MenuItem(Struct, frozen=True, omit_defaults=True):
    """With items of its own it leads to the next level. Without, picking it says it."""

    label: str
    picture: Annotated[str, Meta(pattern=r"\A[a-z0-9-]{1,40}\Z")] | None = None
    items: tuple["MenuItem", ...] = ()


class SavedQuestion(Struct, frozen=True):
    text: str
    options: tuple[str, ...] = ()
    opposite: str = ""


class Menu(Struct, frozen=True):
    format_version: int = FORMAT_VERSION
    items: tuple[MenuItem, ...] | None = None  # None stands for the everyday menu.
    questions: tuple[SavedQuestion, ...] = ()


class MenuStore:
    def __init__(self, person_folder: Path) -> None:
        self.path = person_folder / FILE

    def load(self) -> Menu:
        with explained(f"read {self.path}"):
            content = self.path.read_bytes() if self.path.exists() else None
        return Menu() if content is None else parse_menu(content, self.path)

    def change(self, **parts: object) -> Menu:
        """Replaces `items` or `questions`, and leaves the other as it is on disk."""
        with _one_change:
            check_menu(menu := structs.replace(self.load(), **parts))
            with explained(f"write to {self.path}"):
                write_record(self.path, menu)
        return menu


def parse_menu(content: bytes, where: object) -> Menu:
    """Reads the content of a `menu.json`."""
    menu = parse_record(content, Menu, FORMAT_VERSION, where)
    with refused_as("file_damaged"), concerning(str(where)):
        check_menu(menu)
    return menu


def check_menu(menu: Menu) -> None:
    """Refuses a menu that is over a limit, or has a level that could not be asked."""
    levels = list(_levels(menu.items, ())) if menu.items is not None else []
    if (n_items := sum(len(items) for _, items in levels)) > MOST_ITEMS:
        raise UserError(f"A menu holds at most {MOST_ITEMS} items, not {n_items}.")
    for path, items in levels:
        with concerning(" > ".join(("Menu", *path))):
            _check_level([item.label for item in items])
    if len(menu.questions) > MOST_QUESTIONS:
        english = f"At most {MOST_QUESTIONS} questions can be saved."
        raise Refusal("questions_full", english, most=MOST_QUESTIONS)
    for each in menu.questions:
        if not each.text.strip() or max(len(each.text), len(each.opposite)) > LONGEST_QUESTION:
            raise UserError(f"A saved question has 1 to {LONGEST_QUESTION} characters.")
        with refused_as("options_unfit"):
            check_options(each.text, each.options or None, each.opposite)


def _levels(
    items: Sequence[MenuItem], path: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Sequence[MenuItem]]]:
    if len(path) >= MOST_LEVELS:
        raise UserError(f"A menu has at most {MOST_LEVELS} levels, and {path[-1][:60]!r} has more.")
    yield path, items
    for item in items:
        if item.items:
            yield from _levels(item.items, (*path, item.label[:LONGEST_LABEL]))


def _check_level(labels: Sequence[str]) -> None:
    if not 1 <= len(labels) <= MOST_IN_A_LEVEL:
        raise UserError(f"A level holds 1 to {MOST_IN_A_LEVEL} items, not {len(labels)}.")
    ways_back = [label for _, *own in PHRASES.values() for label in own]
    for number, label in enumerate(labels, 1):
        if len(label) > LONGEST_LABEL:
            raise UserError(f"Option {number} is longer than {LONGEST_LABEL} characters.")
        if " ".join(label.split()) in ways_back:
            raise UserError(f"Every level gets a way back by itself, so leave {label!r} out.")
    check_options("", (*labels, ways_back[0]), None)
