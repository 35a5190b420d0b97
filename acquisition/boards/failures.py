"""Says why a board could not be opened, and whether trying again can help."""

import os
import re
import sys
from pathlib import Path

_MISSING_LIBRARY = re.compile(r"(?<![\w/.-])(lib[\w.+-]+): cannot open shared object")
_NO_LIBRARY = re.compile(r"failed to (load|init dll_loader)", re.IGNORECASE)
_NO_ADAPTER = re.compile(r"no ble adapters|adapter is null|bluetooth is disabled", re.IGNORECASE)
_NOT_ALLOWED = re.compile(r"access ?denied|not (authorized|permitted)", re.IGNORECASE)
_LOG_LINE = re.compile(r"\[(?:error|warning|critical)\] (.+)")
_PACKAGES = {"libbluetooth.so.3": "libbluetooth3", "libdbus-1.so.3": "libdbus-1-3"}
_HINTS = {
    "UNABLE_TO_OPEN_PORT_ERROR": "Check --board-port, and close other programs that use the port.",
    "PORT_ALREADY_OPEN_ERROR": "Close the program that has its port.",
    "BOARD_NOT_READY_ERROR": "Is it on, in range, and not connected to another program?",
}
_FINAL_HINTS = {
    "INVALID_ARGUMENTS_ERROR": "`ayenay boards` lists the options that it needs.",
    "UNSUPPORTED_BOARD_ERROR": "BrainFlow cannot read this board on this system.",
}
_ADAPTER_RETRY_S = 10.0
_LINES_QUOTED = 3


class BoardFailed(Exception):
    """Its text gives the cause and the remedy. `retry_s` is None if no retry can succeed."""

    def __init__(self, text: str, retry_s: float | None = 1.0) -> None:
        super().__init__(text)
        self.retry_s = retry_s


def check_port(port: str) -> None:
    """BrainFlow gives one error for a serial port that is missing, forbidden or busy."""
    if not port or port.isdecimal() or sys.platform == "win32":
        return
    if not Path(port).exists():
        raise BoardFailed(f"There is no port {port}. Plug the dongle in, or check --board-port.")
    if not os.access(port, os.R_OK | os.W_OK):
        raise BoardFailed(
            f"You have no permission for {port}. On Linux, join the group that owns it, usually "
            "`dialout`, and log in again."
        )


def explained(code: str | None, log: str) -> BoardFailed:
    """`code` is the name of BrainFlow's exit code, or None if its process ended without one."""
    errors = list(dict.fromkeys(_LOG_LINE.findall(log)))
    lines = errors or ([] if code else log.strip().splitlines()[-1:])
    quoted = "; ".join(line.strip()[:200].rstrip(".") for line in lines[-_LINES_QUOTED:])
    said = f"BrainFlow says {code}" if code else "BrainFlow's process ended"
    said += f" ({quoted})." if quoted else "."
    if _NO_LIBRARY.search(" ".join(errors)):
        if missing := _MISSING_LIBRARY.findall(log):
            name = next((each for each in missing if each in _PACKAGES), missing[0])
            package = f" (on Debian, {_PACKAGES[name]})" if name in _PACKAGES else ""
            return BoardFailed(f"The library {name} is missing. Install it{package}. {said}", None)
        return BoardFailed(f"A library that this board needs cannot be loaded. {said}", None)
    if _NOT_ALLOWED.search(log):
        return BoardFailed(f"This program has no permission to use the device. {said}", None)
    if _NO_ADAPTER.search(log):
        advice = "No Bluetooth adapter is on. Plug one in, or switch Bluetooth on."
        return BoardFailed(f"{advice} {said}", _ADAPTER_RETRY_S)
    if code in _FINAL_HINTS:
        return BoardFailed(f"{said} {_FINAL_HINTS[code]}", None)
    return BoardFailed(f"{said} {_HINTS.get(code or '', '')}".strip())
