"""Calibration runs on disk: a folder each, with its recordings, its models and `run.json`."""

import logging
import os
import shutil
from datetime import datetime
from itertools import count
from pathlib import Path

import msgspec
from msgspec import Struct, structs
from platformdirs import user_data_path

from acquisition.errors import UserError
from classifiers.core.chance import SIGNIFICANCE
from classifiers.models.file import SUFFIX
from service.messages import slug
from service.people.disk import explained, write_record
from service.people.preferences import WordsAs
from service.phrases import Refusal

logger = logging.getLogger(__name__)

RUN_RECORD = "run.json"
_MOST_LISTED = 50
FORMAT_VERSION = 3


class Run(Struct, frozen=True, kw_only=True):
    """A calibration or a check, as its `run.json` holds it."""

    format_version: int = 1
    name: str  # of its folder
    task: str
    started: str
    stream: str
    simulated: bool
    length: int  # in the task's trials or rounds
    done: int = 0
    presses: int = 0
    expected_presses: int = 0
    headline: str | None = None  # of its last training
    model: str | None = None  # the file name of its last model that is fit for use
    model_id: str | None = None
    # Format 2 added the fields below.
    judged_on: int | None = None  # how many were done when it got its headline
    channels: tuple[str, ...] = ()
    rate: float | None = None
    words_as: WordsAs | None = None
    hz: tuple[float, float] | None = None  # of a flicker check
    # Format 3 added the fields below.
    significance: float = SIGNIFICANCE  # what is left for its verdict, after the looks so far
    passed_for: str | None = None  # of a check that passed: the run that trained its model


def data_folder(setting: str | None) -> Path:
    """The folder that `--data-dir` names, or else the system's usual one."""
    if setting:
        folder = Path(setting).expanduser().absolute()
        if folder.exists() and not folder.is_dir():
            raise UserError(f"--data-dir {setting} is not a folder. Name one, or a new path.")
        return folder
    if (base := Path(os.environ.get("XDG_DATA_HOME", ""))).is_absolute():
        return base / "ayenay"
    return user_data_path("ayenay", appauthor=False).absolute()


def read_run(path: Path) -> Run | None:
    """None if there is no readable record at this path."""
    try:
        return msgspec.json.decode(path.read_bytes(), type=Run)
    except (OSError, ValueError, msgspec.MsgspecError):
        return None


class RunStore:
    """One headset's runs. Its methods wait for the disk, so call them off the loop."""

    def __init__(self, data: Path, headset: str) -> None:
        self.folder = data / slug(headset)

    def create(self, task: str, length: int, stream: str, simulated: bool) -> Run:
        now = datetime.now().astimezone()
        stem = f"{now:%Y%m%d-%H%M%S}-{task}"
        with explained(f"write to {self.folder}"):
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)  # EEG is personal.
            names = (f"{stem}-{n}" if n > 1 else stem for n in count(1))
            name = next(each for each in names if not (self.folder / each).exists())
            (self.folder / name).mkdir()
        started = now.isoformat(timespec="seconds")
        run = Run(
            name=name, task=task, started=started, stream=stream, simulated=simulated, length=length
        )
        self.save(run)
        return run

    def save(self, run: Run) -> None:
        run = structs.replace(run, format_version=FORMAT_VERSION)
        with explained(f"write to {self.folder}"):
            write_record(self.folder_of(run) / RUN_RECORD, run)

    def load(self, name: str) -> Run:
        if not (run := read_run(self.folder / slug(name) / RUN_RECORD)):
            raise Refusal(
                "file_damaged",
                f"There is no readable run {name[:80]!r} in {self.folder}. Start a new one.",
            )
        if run.format_version > FORMAT_VERSION:
            raise Refusal(
                "file_too_new", f"The run {name[:80]!r} is from a later release. Upgrade ayenay."
            )
        return structs.replace(run, name=name)

    def runs(self) -> list[Run]:
        """The latest runs with trials, newest first. Checks are left out, as they are so many."""
        found = []
        paths = (p for p in self.folder.glob(f"*/{RUN_RECORD}") if "-check" not in p.parent.name)
        for path in sorted(paths, reverse=True)[:_MOST_LISTED]:
            try:
                found.append(self.load(path.parent.name))
            except UserError:
                logger.warning("%s is damaged, renamed or too new, so its run is not listed.", path)
        return [run for run in found if run.done]

    def checks(self) -> list[Run]:
        """The checks, oldest first."""
        found = map(read_run, sorted(self.folder.glob(f"*-check*/{RUN_RECORD}")))
        return [run for run in found if run]

    def discard(self, run: Run) -> None:
        shutil.rmtree(self.folder_of(run), ignore_errors=True)

    def folder_of(self, run: Run) -> Path:
        return self.folder / slug(run.name)

    def parts(self, run: Run) -> list[Path]:
        """The run's recordings, one for each segment."""
        return sorted(self.folder_of(run).glob("part-*.xdf"))

    def next_part(self, run: Run) -> Path:
        paths = (self.folder_of(run) / f"part-{n:02}.xdf" for n in count(1))
        return next(path for path in paths if not path.exists())

    def new_model_path(self, run: Run) -> Path:
        """A model is named by its trials. Training adds a number if that name is taken."""
        return self.folder_of(run) / f"model-{run.done}{SUFFIX}"

    def model_path(self, run: Run) -> Path | None:
        return self.folder_of(run) / f"{slug(Path(run.model).stem)}{SUFFIX}" if run.model else None
