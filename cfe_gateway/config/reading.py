"""Reading a configuration file, as people and their editors save it."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any, Final

from pydantic import ValidationError

from cfe_gateway.config.faults import MOST_FAULTS, explain_syntax, explain_validation
from cfe_gateway.config.market import spelled
from cfe_gateway.config.model import Config, TlsSettings
from cfe_gateway.config.spelling import respell
from cfe_gateway.config.variables import Variables
from cfe_gateway.engine.products.catalog import load_products

MOST_BYTES: Final = 4 * 2**20


class ConfigError(ValueError):
    """One line for each fault, naming the key and the cause. It never holds a password."""


def read_config(path: Path) -> Config:
    """Paths in the file are relative to its folder."""
    try:
        config = parse_config(read_text(path), folder=path.absolute().parent)
    except ConfigError as error:
        raise ConfigError("\n".join(f"{path}: {line}" for line in str(error).splitlines())) from None
    folder = path.absolute().parent

    def located(name: str) -> str:
        return str(folder / Path(name).expanduser())

    config = config.model_copy(
        update={
            "market": spelled(config.market, folder),
            "symbols": tuple(map(located, config.symbols)),
            "settlements": config.settlements and located(config.settlements),
        }
    )
    if config.tls is None:
        return config
    files = {key: located(name) for key, name in config.tls}
    return config.model_copy(update={"tls": TlsSettings(**files)})


def parse_config(text: str, changes: str = "", folder: Path | None = None) -> Config:
    """`changes` is more TOML, whose keys are added to those of `text` or replace them."""
    texts = [re.sub(r"\r+\n?", "\n", each) for each in (text, changes)]
    first, second = (Variables(each, folder or Path()) for each in texts)
    tables, changed = first.expanded(parse_toml(texts[0])), second.expanded(parse_toml(texts[1]))
    if faults := first.faults + second.faults:
        raise ConfigError("\n".join(faults[:MOST_FAULTS]))
    if not tables:
        raise ConfigError("the file sets nothing; `cfe-gateway init` writes a complete one")
    try:
        config = Config.model_validate(_merged(respell(tables), respell(changed)))
        load_products(config.products)
    except ValueError as error:
        cause = explain_validation(error) if isinstance(error, ValidationError) else str(error)
        raise ConfigError(first.hidden(second.hidden(cause))) from None
    return config


def _merged(old: Any, new: Any) -> Any:
    """Tables headed [[...]] add to their list, as they would further down a file."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {key: _merged(old.get(key), each) for key, each in new.items()}
    if isinstance(old, list) and isinstance(new, list) and new and isinstance(new[0], dict):
        return old + new
    return new


def read_text(path: Path) -> str:
    return _decode(_read(path))


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"cannot be read: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        raise ConfigError(f"the file is over {MOST_BYTES // 2**20} MB")
    return data


def _decode(data: bytes) -> str:
    # Like JSON, TOML starts with ASCII, so UTF-16 and UTF-32 show even without a byte order mark.
    encoding = json.detect_encoding(data)
    try:
        return data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        name = encoding.upper().removesuffix("-SIG")
        raise ConfigError(f"line {line} is not valid {name} text; save the file as UTF-8") from None


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(explain_syntax(error, text)) from None
    except (RecursionError, ValueError):
        raise ConfigError("a value is nested too deeply, or a number is too long") from None
