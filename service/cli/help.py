"""Typer's help, with the common options first, and with flags shown as flags."""

from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

# A long command's help opens with the options that most people need, in this order.
_COMMON = {
    "serve": "person board stream way call tablet config help",
    "train": "output yes no window way target other channels decoder trials as_json help",
    "evaluate": "model way yes no hz idle trials as_json help",
    "check": "model way hz no_save as_json help",
    "decode": "model only way config help",
}
_OTHERS = "More options"


def _with_common_first(parameters: list[Any], common: list[str]) -> list[Any]:
    """Typer prints the options that have no panel first."""
    first = [each for name in common for each in parameters if each.name == name]
    others = [each for each in parameters if each.name not in common]
    for parameter in first:
        parameter.rich_help_panel = None
    for parameter in others:
        if parameter.param_type_name == "option":
            parameter.rich_help_panel = parameter.rich_help_panel or _OTHERS
    return first + others


def _with_bare_flags(parameters: list[Any]) -> list[Any]:
    """Since 0.29, Typer lists a flag as `--json <bool>`."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class _HelpCommand(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        parameters = _with_bare_flags(super().get_params(ctx))
        common = _COMMON.get(self.name or "", "").split()
        return _with_common_first(parameters, common) if common else parameters


class _HelpGroup(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


def use_own_help(app: typer.Typer) -> None:
    """Gives every command this help. Call it once they are all registered."""
    app.info.cls = _HelpGroup
    for command in app.registered_commands:
        command.cls = _HelpCommand
    for group in app.registered_groups:
        if group.typer_instance:
            use_own_help(group.typer_instance)
