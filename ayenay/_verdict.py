"""A verdict as attributes, as text, and as HTML for a notebook."""

from html import escape
from typing import Any

import msgspec

from classifiers.core.training import Findings


class Verdict:
    """How a model did. Its attributes are the fields that the command's `--json` prints."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._table = findings.table  # Pickling the findings would leave their table out.

    @property
    def table(self) -> list[dict[str, Any]]:
        """A row for each trial, as `--trials` writes it. `pandas.DataFrame` takes it as it is."""
        return [row._asdict() for row in self._table]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return msgspec.json.decode(msgspec.json.encode(self._findings), type=dict)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._findings.__struct_fields__:
            raise AttributeError(f"This verdict has no {name!r}. `to_dict()` shows what it has.")
        return self.to_dict()[name]

    def __dir__(self) -> list[str]:
        return ["table", "to_dict", *self._findings.__struct_fields__]

    def __repr__(self) -> str:
        figures = self._findings.figures()
        width = max((len(name) for name, _ in figures), default=0)
        rows = [f"{name:{width}}  {value}" for name, value in figures]
        return "\n".join([*self._findings.sentences(), *rows, *self._warnings()])

    def _repr_html_(self) -> str:
        first, *rest = map(escape, self._findings.sentences())
        left = 'style="text-align: left"'
        rows = "".join(
            f'<tr><th scope="row" {left}>{escape(name)}</th><td {left}>{escape(value)}</td></tr>'
            for name, value in self._findings.figures()
        )
        warnings = "".join(f"<p><em>{escape(each)}</em></p>" for each in self._warnings())
        table = f"<table>{rows}</table>" if rows else ""
        return f"<div><p><strong>{first}</strong> {' '.join(rest)}</p>{warnings}{table}</div>"

    def _warnings(self) -> list[str]:
        return [f"Warning: {each}" for each in self._findings.cautions()]
