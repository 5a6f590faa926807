"""Keys and fixed choices may be in any letter case. Names, ids and passwords are taken as they are."""

from collections.abc import Callable, Iterable
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from cfe_gateway.config.model import Config


def respell(tables: dict[str, Any]) -> dict[str, Any]:
    """Raises ValueError if two spellings of one key are both given."""
    spelt: dict[str, Any] = respelled(tables, Config)
    products = spelt.get("products")
    if isinstance(products, dict):
        spelt["products"] = {
            name: _fold_all(table, f"products.{name}.")
            for name, table in _rekey(products, str.upper, "products.").items()
        }
    return spelt


def keys_at(location: Iterable[str | int], kind: Any = Config) -> list[str]:
    """The keys that the table at this place may have."""
    for step in location:
        tagged = _tagged(kind, step)
        kind = tagged or _member(_bare(kind), step)
    kind = _bare(kind)
    return list(kind.model_fields) if _is_table(kind) else []


def respelled(
    value: Any,
    kind: Any,
    spell: Callable[[str, str], Any] = lambda key, text: text,
    key: str = "",
    path: str = "",
) -> Any:
    """With the keys and choices of its type. `spell` gets every other text of a table, with its key."""
    if isinstance(value, dict):
        tag = next((each for name, each in value.items() if fold(name) == "kind"), None)
        kind = _tagged(kind, tag) or kind
    choices = _choices(kind)
    kind = _bare(kind)
    if kind is Any:
        return value
    if isinstance(value, dict):
        table = _rekey(value, fold, path) if _is_table(kind) else value
        return {
            name: respelled(each, _member(kind, name), spell, name * _is_table(kind), f"{path}{name}.")
            for name, each in table.items()
        }
    if isinstance(value, list):
        return [
            respelled(each, _member(kind, n), spell, key, f"{path[:-1]}[{n}].")
            for n, each in enumerate(value)
        ]
    if not isinstance(value, str):
        return value
    if not choices:
        return spell(key, value)
    folded = {fold(str(choice)): choice for choice in choices}
    return value if value in choices else folded.get(fold(value.strip()), value)


def fold(key: str) -> str:
    return key.lower().replace("-", "_")


def _choices(kind: Any) -> list[Any]:
    if get_origin(kind) in (Annotated, Union, UnionType):
        return [choice for each in get_args(kind) for choice in _choices(each)]
    return list(get_args(kind)) if get_origin(kind) is Literal else []


def _tagged(kind: Any, tag: object) -> Any:
    """Among several tables that their `kind` tells apart, the one with this tag."""
    while get_origin(kind) is Annotated:
        kind = get_args(kind)[0]
    tables = [each for each in get_args(kind) if _is_table(each) and "kind" in each.model_fields]
    if get_origin(kind) not in (Union, UnionType) or len(tables) < 2:
        return None
    return next(
        (each for each in tables if fold(str(tag).strip()) in get_args(each.model_fields["kind"].annotation)),
        None,
    )


def _fold_all(value: Any, path: str) -> Any:
    if not isinstance(value, dict):
        return value
    return {key: _fold_all(each, f"{path}{key}.") for key, each in _rekey(value, fold, path).items()}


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
    if get_origin(kind) in (tuple, list) and isinstance(step, int):
        return get_args(kind)[0]
    return Any


def _bare(kind: Any) -> Any:
    """Without its annotations, and without None."""
    while get_origin(kind) in (Annotated, Union, UnionType):
        kind = next(each for each in get_args(kind) if each is not NoneType)
    return kind
