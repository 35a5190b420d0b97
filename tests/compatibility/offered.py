"""Lists what this code offers to other programs, by asking it as they would."""

import dataclasses
import inspect
import json
import re

import typer

import ayenay as package
from service.cli.app import app
from service.mqtt.contract import asyncapi
from service.settings.file import load_configuration
from tests.harness import AYENAY, Process, Sender, ayenay, free_port, listening, wait_until
from tests.service.web.rig import fetch
from tests.signals import noise

ROUTES = ("/", "/static/base.css", "/socket", "/healthz", "/readyz", "/metrics")
MADE_BY_USERS = ("Client", "StftPower", "WaveletPacketPower")
# Their keys are the recording's, not ours.
KEYED_BY_DATA = ("markers", "dropped", "channels")


def flags(command=None, path="ayenay"):
    command = command or typer.main.get_command(app)
    yield path
    for parameter in command.params:
        if parameter.param_type_name == "option":
            for flag in parameter.opts:
                yield f"{path} {flag}" + ("" if parameter.is_flag else " VALUE")
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{path} {name}")


def payloads():
    document = asyncapi()
    definitions = document["components"]["schemas"]

    def walk(schema, path):
        if "$ref" in schema:
            schema = definitions[schema["$ref"].rsplit("/", 1)[1]]
        if "type" in schema:
            yield f"{path}: {schema['type']}"
        yield from (f"{path} = {value}" for value in schema.get("enum", ()))
        for name, inner in schema.get("properties", {}).items():
            yield from walk(inner, f"{path}.{name}")
        for inner in schema.get("anyOf", ()):
            yield from walk(inner, path)
        for key in ("items", "additionalProperties"):
            if isinstance(schema.get(key), dict):
                yield from walk(schema[key], f"{path}[]")

    for kind, channel in document["channels"].items():
        yield f"{channel['address']} {document['operations'][kind]['bindings']['mqtt']}"
        yield from walk(channel["messages"][kind]["payload"], kind)


def settings():
    found = load_configuration(None, {})
    yield from (*found.service.__struct_fields__, *found.headsets[0].__struct_fields__)
    for table in found.decoders:
        name = type(table).__name__.removesuffix("Settings").lower()
        yield from (f"{name}.{key}" for key in table.__struct_fields__)


def python():
    """Each public name, its attributes, and every way in which it may be called."""

    def calls(function, path):
        parameters = inspect.signature(function).parameters.values()
        named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        how = "await " if inspect.iscoroutinefunction(function) else ""
        yield f"{how}{path} needs {[p.name for p in named if p.default is p.empty]}"
        for position, p in enumerate(parameters):
            yield f"{path}({p.replace(annotation=p.empty)})"
            if p.kind is p.POSITIONAL_OR_KEYWORD:
                yield f"{path}({p.name}) at {position}"

    for name in package.__all__:
        yield name
        value = getattr(package, name)
        if inspect.isfunction(value) or name in MADE_BY_USERS:
            yield from calls(value, name)
        if dataclasses.is_dataclass(value):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(value))
        for owner in getattr(value, "__mro__", ()):
            if owner.__module__.startswith(("ayenay.", "service.client.")):
                for member in (each for each in vars(owner) if not each.startswith("_")):
                    yield f"{name}.{member}"
                    if inspect.isfunction(method := getattr(value, member)):
                        yield from calls(method, f"{name}.{member}")


def fields(value, path):
    yield path
    if isinstance(value, dict) and not path.endswith(KEYED_BY_DATA):
        for key, inner in value.items():
            yield from fields(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from fields(inner, f"{path}[]")


def json_fields(folder, run):
    """`run` takes a command's arguments, and returns what it printed."""
    made = {"all": 130, "emotion": 300, "stability": 200}
    trials, moods, eyes = files = [folder / f"{paradigm}.xdf" for paradigm in made]
    for path, (paradigm, seconds) in zip(files, made.items(), strict=True):
        run("simulate", "-o", path, "--paradigm", paradigm, "--seconds", seconds, "--rate", 256)
    later = folder / "later.xdf"
    run("simulate", "-o", later, "--seed", 1, "--seconds", 40, "--rate", 256, "--effect", 2)
    model, few = folder / "model.ayenay", ("--channels", "C3,C4")
    for name, arguments in {
        "inspect": ("inspect", trials),
        "train": ("train", trials, "-o", model, "--self-paced", *few),
        "evaluate": ("evaluate", trials, "--model", model),
        "check": ("check", later, "--model", model),
        "train stability": ("train", eyes, "-o", model, "--decoder", "stability"),
        "train emotion": ("train", moods, "-o", model, "--decoder", "emotion"),
        "evaluate emotion": ("evaluate", moods, "--model", model),
        "analyze choice": ("analyze", "choice", trials, *few),
        "analyze attention": ("analyze", "attention", trials),
        "analyze emotion": ("analyze", "emotion", moods),
        "analyze stability": ("analyze", "stability", eyes, folder / "absent.xdf", "--jobs", 1),
        "analyze bands": ("analyze", "bands", trials, *few),
    }.items():
        yield from fields(json.loads(run(*arguments, "--json")), name)


def served(folder):
    """Routes and metrics, and what `streams` prints."""
    port, broker, cap = free_port(), free_port(), Sender(256, ["C3", "C4"])
    url = f"http://127.0.0.1:{port}/"
    arguments = ["--http", port, "--broker-listen", broker, "--stream", cap.name]
    with Process([*AYENAY, "serve", *arguments], folder / "serve.log"):
        yield from fields(json.loads(ayenay("streams", "--json").stdout), "streams")
        wait_until(lambda: listening(port))
        cap.connected().play(noise(256, 5), [i / 256 for i in range(5 * 256)], speed=1)
        yield from (f"GET {route}" for route in ROUTES if fetch(url, route)[0] != 404)
        if fetch(url, "/", body="token=")[0] not in (404, 405):
            yield "POST /"
        for name, labels in re.findall(r"^(ayenay_\w+)(\S*)", fetch(url, "/metrics")[1], re.M):
            yield name + labels
    cap.close()
