"""`inspect` and `decode`, and how every command reads its files."""

import logging
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from acquisition.errors import listing
from acquisition.types import Recording, SourceOptions
from service.cli import options
from service.cli.groups import Deciding, Source
from service.cli.options import split_names
from service.cli.output import print_json, print_table

logger = logging.getLogger(__name__)

File = Annotated[Path, typer.Argument(metavar="FILE", help="A recording.", readable=False)]


def read_files(paths: Sequence[Path], source: SourceOptions) -> list[Recording]:
    from acquisition.files import read_recordings

    distinct: dict[str, Recording] = {}
    for part in (
        replace(part, name=path.name) for path in paths for part in read_recordings(path, source)
    ):
        first = distinct.setdefault(part.fingerprint, part)
        if first is not part and len(part.samples):
            # Its twin in another fold would make any model look perfect.
            logger.warning("%s has the same samples as %s, and is left out.", part.name, first.name)
    recordings = list(distinct.values())
    told: set[str] = set()
    for recording in recordings:
        for note in recording.notes:
            if note not in told:
                logger.info("%s: %s", recording.name, note)
        told.update(recording.notes)
    return recordings


def inspect(
    file: File, source: Source, as_json: options.Json = False, channels: options.Channels = None
) -> None:
    """Show what a recording holds."""
    from acquisition.files import read_recordings

    parts = read_recordings(file, source.reading(split_names(channels)))
    counts = Counter(marker.label for part in parts for marker in part.markers)
    summary = {
        "rate": parts[0].rate,
        "channels": parts[0].channels,
        "samples": sum(len(part.samples) for part in parts),
        "seconds": round(sum(part.duration for part in parts), 3),
        "connections": len(parts),
        "markers": dict(counts.most_common()),
        "notes": list(dict.fromkeys(note for part in parts for note in part.notes)),
    }
    if as_json:
        print_json(summary)
        return
    rows = [
        ("Rate", f"{parts[0].rate:g} Hz"),
        ("Length", f"{summary['samples']} samples, {summary['seconds']} s"),
        (f"EEG channels ({len(parts[0].channels)})", listing(parts[0].channels, 600)),
        ("Markers", listing(f"{label} ({n})" for label, n in counts.most_common())),
        *([("Connections", str(len(parts)))] if len(parts) > 1 else []),
        *(("Note", note) for note in dict.fromkeys(n for part in parts for n in part.notes)),
    ]
    print_table(("File", file.name), rows)


def decode(
    file: File,
    deciding: Deciding,
    source: Source,
    as_json: Annotated[
        bool, typer.Option("--json", help="The output is JSON Lines anyway.")
    ] = False,
) -> None:
    """Print what `serve` would publish for a recording, as JSON Lines."""
    import msgspec

    from classifiers.quality.decoder import Quality
    from service import engine
    from service.messages import DEFAULT_HEADSET, Envelope
    from service.settings.file import load_configuration

    configuration = load_configuration(deciding.config, deciding.flags())
    entry = configuration.headsets[0]
    setup = entry.load_setup(configuration.decoders)
    envelope = Envelope(entry.headset or DEFAULT_HEADSET, configuration.service.prefix)
    encode, warned = msgspec.json.Encoder().encode, False
    for recording in read_files([file], source.reading(entry.source_options(setup).channels)):
        for message in engine.decode(recording, setup, envelope):
            line = {"topic": message.topic, "payload": message.payload}
            sys.stdout.buffer.write(encode(line) + b"\n")
            if not warned and isinstance(message.payload, Quality) and message.payload.warnings:
                warned = True
                logger.warning("%s", " ".join(message.payload.warnings))
    sys.stdout.buffer.flush()
