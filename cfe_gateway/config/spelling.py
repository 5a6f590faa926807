"""Keys and fixed choices may be in any letter case. Names, ids and passwords are taken as they are."""

from collections.abc import Callable, Iterable
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from cfe_gateway.config.model import Config


def respell(tables: dict[str, Any]) -> dict[str, Any]:
    """Raises ValueError if two spellings of one key are both given."""
    respelled: dict[str, Any] = _respell(tables, Config, "")
    products = respelled.get("products")
    if isinstance(products, dict):
        respelled["products"] = {
            name: _fold_all(table, f"products.{name}.")
            for name, table in _rekey(products, str.upper, "products.").items()
        }
    return respelled


def keys_at(location: Iterable[str | int]) -> list[str]:
    """The keys that the table at this place may have."""
    kind: Any = Config
    for step in location:
        kind = _bare(_member(kind, step))
    return list(kind.model_fields) if _is_table(kind) else []


def _respell(value: Any, kind: Any, path: str) -> Any:
    kind = _bare(kind)
    if isinstance(value, dict) and kind is not Any:
        table = _rekey(value, _fold, path) if _is_table(kind) else value
        return {key: _respell(each, _member(kind, key), f"{path}{key}.") for key, each in table.items()}
    if isinstance(value, list) and kind is not Any:
        return [_respell(each, _member(kind, n), f"{path[:-1]}[{n}].") for n, each in enumerate(value)]
    if isinstance(value, str) and get_origin(kind) is Literal:
        return {str(choice).lower(): choice for choice in get_args(kind)}.get(value.strip().lower(), value)
    return value


def _fold(key: str) -> str:
    return key.lower().replace("-", "_")


def _fold_all(value: Any, path: str) -> Any:
    if not isinstance(value, dict):
        return value
    return {key: _fold_all(each, f"{path}{key}.") for key, each in _rekey(value, _fold, path).items()}


def _rekey(table: dict[str, Any], spell: Callable[[str], str], path: str) -> dict[str, Any]:
    rekeyed: dict[str, Any] = {}
    for key, value in table.items():
        if spell(key) in rekeyed:
            raise ValueError(f"{path}{spell(key)}: is given twice, in different spellings")
        rekeyed[spell(key)] = value
    return rekeyed


def _is_table(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)


def _member(kind: Any, step: str | int) -> Any:
    if _is_table(kind) and step in kind.model_fields:
        return kind.model_fields[step].annotation
    if get_origin(kind) is dict and isinstance(step, str):
        return get_args(kind)[1]
    if get_origin(kind) is tuple and isinstance(step, int):
        return get_args(kind)[0]
    return Any


def _bare(kind: Any) -> Any:
    """Without its annotations, and without None."""
    while get_origin(kind) in (Annotated, Union, UnionType):
        kind = next(each for each in get_args(kind) if each is not NoneType)
    return kind
