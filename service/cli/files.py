"""`inspect`, `decode` and `convert`."""

import logging
import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from acquisition.errors import UserError, listing
from service.cli import options
from service.cli.groups import DecoderFlags, FileFlags
from service.cli.options import split_names
from service.cli.output import print_json, print_table, print_text

logger = logging.getLogger(__name__)


def inspect(
    file: options.File,
    reading: FileFlags,
    as_json: options.Json = False,
    channels: Annotated[
        str | None, typer.Option(metavar="A,B", help="Count these columns as EEG too.")
    ] = None,
) -> None:
    """Show what a recording holds."""
    from acquisition.files import read_recordings

    parts = read_recordings(file, reading.source_options(split_names(channels)))
    counts = Counter(marker.label for part in parts for marker in part.markers)
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    summary = {
        "rate": parts[0].rate,
        "channels": parts[0].channels,
        "samples": sum(len(part.samples) for part in parts),
        "seconds": round(sum(part.duration for part in parts), 3),
        "connections": len(parts),
        "markers": dict(counts.most_common()),
        "notes": notes,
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
        *(("Note", note) for note in notes),
    ]
    print_table(("File", file.name), rows)


def decode(
    file: options.File,
    decoding: DecoderFlags,
    reading: FileFlags,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND", help="Print only these kinds, such as choice or choice,quality."
        ),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="The output is JSON Lines anyway.")
    ] = False,
) -> None:
    """Print what `serve` would publish for a recording, as JSON Lines."""
    import msgspec

    from classifiers.choice.decoder import ChoiceDecoder
    from classifiers.choice.payload import Choice, Result
    from classifiers.eyes.sites import eye_sites
    from classifiers.gestures.call import CallSettings
    from classifiers.gestures.decoder import GestureSettings
    from classifiers.quality.decoder import Quality
    from classifiers.registry import payload_types
    from service import engine
    from service.messages import DEFAULT_HEADSET, Envelope
    from service.settings.file import load_configuration

    kinds = list(payload_types())
    wanted = split_names(",".join(only or ())) or kinds
    if unknown := [kind for kind in wanted if kind not in kinds]:
        raise UserError(f"--only takes {listing(kinds)}, not {unknown[0]!r}.")
    configuration = load_configuration(decoding.config, decoding.as_settings())
    entry = configuration.headsets[0]
    setup = entry.load_setup(configuration.decoders)
    envelope = Envelope(entry.headset or DEFAULT_HEADSET, configuration.service.prefix)
    encode, warned = msgspec.json.Encoder().encode, False
    lacks_choices = Choice.kind in wanted and any(map(setup.model_of, ChoiceDecoder.model_types))
    needs_eyes = setup.settings_of(CallSettings).enabled
    needs_eyes |= setup.settings_of(GestureSettings).enabled
    for recording in reading.read([file], entry.source_options(setup).channels):
        if needs_eyes and not eye_sites(recording.channels):
            logger.warning(
                "%s has no electrode near the eyes, so no blink can be seen. Name the electrodes "
                "with --labels, or take in an EOG column with --channels.",
                file.name,
            )
        for message in engine.decode(recording, setup, envelope):
            lacks_choices &= not isinstance(message.payload, Result)
            if message.payload.kind in wanted:
                line = {"topic": message.topic, "payload": message.payload}
                sys.stdout.buffer.write(encode(line) + b"\n")
            if not warned and isinstance(message.payload, Quality) and message.payload.warnings:
                warned = True
                logger.warning("%s", " ".join(message.payload.warnings))
    sys.stdout.buffer.flush()
    if lacks_choices:
        logger.info(
            "Nothing in %s called for a choice, as a question or a response marker does. To "
            "score the model on labelled trials, use `ayenay evaluate`.",
            file.name,
        )


def convert(
    file: options.File,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A new .fif, .vhdr or .edf.")
    ],
    reading: FileFlags,
    channels: options.Channels = None,
    as_json: options.Json = False,
) -> None:
    """Write a recording's EEG and markers as FIF, BrainVision or EDF."""
    from service import export
    from service.replay import prepare

    export.check_destination(output)
    wanted = split_names(channels)
    parts = [prepare(part, wanted, None) for part in reading.read([file], wanted)]
    written, notes = export.export(parts, output)
    for note in notes:
        logger.info("%s", note)
    if as_json:
        print_json({"files": list(map(str, written)), "notes": notes})
    else:
        print_text(f"Wrote {listing(written)}.")
