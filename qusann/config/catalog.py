"""What the built-in config files hold, read without composing them."""

import functools
from collections.abc import Mapping
from importlib import resources
from typing import Any

from omegaconf import OmegaConf

from qusann.config.overrides import GROUPS
from qusann.config.request import flat

PRIMARY_CONFIGS = {"anneal": "config", "expand": "expand"}
# An experiment sets other groups' keys, and has none of its own.
PLUGIN_GROUPS = tuple(group for group in GROUPS if group != "experiment")


def builtin_text(name: str) -> str:
    """A file of conf/, by its path without the suffix."""
    return (resources.files("qusann.conf") / f"{name}.yaml").read_text("utf-8")


def builtin_config(name: str) -> dict[str, Any]:
    content: Any = OmegaConf.to_container(OmegaConf.create(builtin_text(name)))
    return dict(content)


@functools.cache
def _keys(name: str) -> dict[str, Any]:
    return {k: v for k, v in builtin_config(name).items() if k not in ("defaults", "hydra")}


@functools.cache
def option_names(group: str) -> list[str]:
    files = (resources.files("qusann.conf") / group).iterdir()
    return sorted(file.name.removesuffix(".yaml") for file in files if file.name.endswith(".yaml"))


def option_keys(group: str, option: object) -> Mapping[str, Any]:
    """The keys of a built-in option, with their defaults. A user's own option gives none."""
    return _keys(f"{group}/{option}") if option in option_names(group) else {}


def options_with(group: str, key: str) -> list[str]:
    return [option for option in option_names(group) if key in option_keys(group, option)]


def top_level_keys(command: object) -> dict[str, Any]:
    """A command's keys that no option brings, with their defaults."""
    return _keys("common") | _keys(PRIMARY_CONFIGS.get(str(command), "config"))


def default_settings(row: Mapping[str, Any]) -> dict[str, Any]:
    """The defaults by dotted key, for the command and the options that `row` names."""
    settings = dict(flat(top_level_keys(row.get("command"))))
    for group in PLUGIN_GROUPS:
        settings.update(flat(option_keys(group, row.get(group)), f"{group}."))
    return settings
