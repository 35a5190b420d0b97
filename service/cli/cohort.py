"""`train` on a folder: writes a model for each person, and reports on them all."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from acquisition.errors import UserError, listing
from acquisition.types import SourceOptions
from classifiers.core.model import Model
from classifiers.models.file import SUFFIX, check_destination, save_model
from service.cli.output import print_json, print_text, progress
from service.cohort.folders import people_in
from service.cohort.parallel import ParallelRunner
from service.cohort.training import PersonOutcome, train_each
from service.messages import slug
from service.reports.trials import write_table

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Cohort:
    folder: Path
    output: Path
    trials: Path | None
    as_json: bool

    def train(
        self,
        source: SourceOptions,
        kind: type[Model],
        options: Any,
        jobs: int | None,
        cluster: str | None,
    ) -> None:
        people = people_in(self.folder)
        self._prepare_output(list(people))
        with progress("Training") as advance:
            outcomes = train_each(
                people, source, kind, options, ParallelRunner(jobs, cluster, advance)
            )
        for person, outcome in outcomes.items():
            for failure in outcome.failures:
                logger.warning("Left out: %s", failure)
            if outcome.model and outcome.verdict:
                outcome.verdict.name_model(save_model(outcome.model, self._path(person)).id)
        if all(outcome.error for outcome in outcomes.values()):
            raise UserError("\n".join(f"{name}: {each.error}" for name, each in outcomes.items()))
        if self.trials:
            write_table([row for each in outcomes.values() for row in each.table], self.trials)
        if self.as_json:
            print_json({"people": [self._entry(*each) for each in outcomes.items()]})
        else:
            print_text("\n\n".join(self._paragraph(*each) for each in outcomes.items()))

    def _path(self, person: str) -> Path:
        """The path at which `serve --model 'models/{name}.ayenay'` looks for the model."""
        return self.output / f"{slug(person)}{SUFFIX}"

    def _prepare_output(self, people: list[str]) -> None:
        if self.output.suffix == SUFFIX or self.output.is_file():
            raise UserError(
                f"{self.folder} is a folder, so each person in it gets a model: {listing(people)}. "
                "Give -o a folder for them, or name one person's files."
            )
        self.output.mkdir(parents=True, exist_ok=True)
        for person in people:
            check_destination(self._path(person))

    def _entry(self, person: str, outcome: PersonOutcome) -> dict[str, object]:
        return {
            "person": person,
            "files": list(map(str, outcome.files)),
            "failed": [failure.summary() for failure in outcome.failures],
            "path": None if outcome.error else str(self._path(person)),
            "verdict": outcome.verdict,
            "error": outcome.error,
        }

    def _paragraph(self, person: str, outcome: PersonOutcome) -> str:
        if not (verdict := outcome.verdict):
            return f"{person}: no model. {outcome.error}"
        warnings = (f"Warning: {warning}" for warning in verdict.cautions())
        title = f"{person}: {self._path(person)}, from {listing(f.name for f in outcome.files)}."
        return "\n".join((title, *verdict.sentences(), *warnings))
