"""Presses a key for an event, through pynput."""

import logging
import os
import sys
import time
from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from acquisition.errors import UserError
from service.forward.subscriber import Fields

logger = logging.getLogger(__name__)

# Each event that can have a key maps to the kind of message that brings it.
EVENTS = {
    "yes": "choice",
    "no": "choice",
    **{f"option{number}": "selection" for number in range(1, 9)},
    "call": "call",
    "blink2": "gesture",
    "jaw": "gesture",
}
_ALIASES = {"return": "enter", "escape": "esc", "comma": ","}
_HOLD_S = 0.05  # A program that polls the keyboard would miss a shorter press.
_WAYLAND = (
    "Wayland lets no program press keys in another's window. Log in with an X11 session "
    '("Xorg"), or start the other program under XWayland, such as Chromium with '
    "--ozone-platform=x11."
)


def parse_keys(text: str) -> dict[str, str]:
    """Read `yes=enter,no=space` as the name of each event's key."""
    keys: dict[str, str] = {}
    for pair in filter(str.strip, text.split(",")):
        event, _, key = (part.strip() for part in pair.partition("="))
        if (event := event.lower()) == "unsure":
            raise UserError("--keys: `unsure` is no answer, so it never presses a key.")
        if event not in EVENTS:
            raise UserError(f"--keys: there is no event {event!r}. Events: {', '.join(EVENTS)}.")
        if not key or event in keys:
            raise UserError(f"--keys: give {event} one key, as in {event}=enter.")
        keys[event] = key if len(key) == 1 else _ALIASES.get(key.lower(), key.lower())
    if not keys:
        raise UserError("--keys takes EVENT=KEY pairs, such as yes=enter,no=space.")
    return keys


def event_of(kind: str, fields: Fields) -> str | None:
    """The name in EVENTS of what a message reports, if it reports any."""
    match kind, fields:
        case "choice", {"answer": "yes" | "no" as answer}:
            return str(answer)
        case "selection", {"option": option} if type(option) is int:
            return f"option{option}"
        case "gesture", {"gesture": "jaw"}:
            return "jaw"
        case "gesture", {"gesture": str(gesture), "count": 2} if f"{gesture}2" in EVENTS:
            return f"{gesture}2"
    return "call" if kind == "call" else None


class KeyPresser:
    """Keys go to whichever window has the focus."""

    def __init__(self, keys: Mapping[str, str]) -> None:
        keyboard = _load_keyboard()
        self.kinds = {EVENTS[event] for event in keys}
        self._keyboard, self._controller = keyboard, keyboard.Controller()
        self._keys = {event: (name, self._key_named(name)) for event, name in keys.items()}

    def send(self, headset: str, kind: str, fields: Fields) -> None:
        if (event := event_of(kind, fields)) in self._keys:
            name, key = self._keys[event]
            with self._controller.pressed(key):
                time.sleep(_HOLD_S)
            logger.info("%s: pressed %s.", event, name)

    def _key_named(self, name: str) -> Any:
        if len(name) == 1:
            # On X11, pynput sends a character as an event that some programs ignore, and a key
            # code as a real press. The code of an ASCII key without Shift is its character's.
            _, shift = getattr(self._controller, "keyboard_mapping", {}).get(ord(name), (0, 1))
            return (
                self._keyboard.KeyCode.from_vk(ord(name)) if name.isascii() and not shift else name
            )
        if name not in (known := self._keyboard.Key.__members__):
            raise UserError(
                f"--keys: there is no key {name!r}. Give one character, or one of: "
                f"{', '.join(sorted(known))}."
            )
        return known[name]


def _load_keyboard() -> Any:
    """Import pynput's keyboard, or say what is missing: a key that is not allowed just vanishes."""
    if not find_spec("pynput"):
        raise UserError("--keys needs pynput, the extra `keys`. Run `pip install pynput`.")
    if sys.platform not in ("darwin", "win32"):
        wayland = os.environ.get("XDG_SESSION_TYPE") == "wayland" or os.getenv("WAYLAND_DISPLAY")
        if not os.environ.get("DISPLAY"):
            no_display = "DISPLAY is not set. Run this on the desktop of the program to control."
            raise UserError(f"Keys cannot be sent. {_WAYLAND if wayland else no_display}")
        if wayland:
            logger.warning("Keys reach only X11 windows here. %s", _WAYLAND)
    try:
        keyboard = import_module("pynput.keyboard")
    except ImportError as error:
        raise UserError(f"Keys cannot be sent: {str(error).splitlines()[0]}") from error
    if sys.platform == "darwin" and not import_module("HIServices").AXIsProcessTrusted():
        raise UserError(
            "macOS does not let this terminal press keys. Allow it in System Settings, Privacy & "
            "Security, Accessibility, and start the terminal again."
        )
    return keyboard
