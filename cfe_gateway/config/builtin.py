"""The exchange that runs when no file is given."""

import tomllib
from functools import cache
from importlib.resources import files

from cfe_gateway.config.model import Config


def builtin_text() -> str:
    return files("cfe_gateway.config").joinpath("builtin.toml").read_text(encoding="utf-8")


@cache
def builtin_config() -> Config:
    return Config.model_validate(tomllib.loads(builtin_text()))
