"""Hydra's and OmegaConf's errors, as one line each."""

import re

from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig
from omegaconf.errors import ConfigAttributeError, ConfigKeyError, OmegaConfBaseException

from qusann.errors import QusannError, one_line
from qusann.experiment.schema import unknown_key


def explain(error: BaseException) -> str:
    """What went wrong and, where Hydra knows, what would be valid."""
    if isinstance(error, QusannError):
        return one_line(error)
    if isinstance(error, MemoryError):
        return "out of memory; use fewer state_bits or betas, or simulate=false"
    text, cause = str(error), error.__cause__
    if isinstance(error, MissingConfigException) and error.options and error.missing_cfg_file:
        group, _, option = error.missing_cfg_file.rpartition("/")
        extra = " (joblib and submitit are extras to install)" if group == "hydra/launcher" else ""
        return f"{group} must be one of {', '.join(error.options)}, not {option!r}{extra}"
    if isinstance(error, OverrideParseException):
        reason = text.splitlines()[0]
        return (
            f"cannot read {error.override!r} ({reason}); expected KEY=VALUE, odd values in quotes"
        )
    if isinstance(cause, ConfigAttributeError | ConfigKeyError) and cause.full_key:
        parent = cause.parent_node
        return str(
            unknown_key(cause.full_key, map(str, parent) if isinstance(parent, DictConfig) else [])
        )
    if isinstance(error, OmegaConfBaseException):
        return f"{error.full_key}: {text.splitlines()[0]}"
    if isinstance(error, HydraException):
        reason = f" ({str(cause).splitlines()[0]})" if cause and str(cause) else ""
        return (
            " ".join(re.split("Config search path:|Set the environment", text)[0].split()) + reason
        )
    return one_line(error)
