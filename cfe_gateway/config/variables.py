"""`${NAME}` and `${file:PATH}` in a configuration's text values, so that the file itself needs no secret."""

import os
import re
from pathlib import Path
from typing import Any, Final

_REFERENCE: Final = re.compile(
    r"\$\$\{|\$\{(?:(?P<name>[A-Za-z_]\w*)\}|file:(?P<path>[^}\x00]+)\})?", re.ASCII
)
_UNBRACED: Final = re.compile(r"\$([A-Z][A-Z0-9]*(?:_[A-Z0-9]+)+)|%([A-Z][A-Z0-9]*(?:_[A-Z0-9]+)+)%")
_MOST_BYTES: Final = 4096


class Variables:
    """`text` is the TOML, in which a fault's line is found. A path is relative to `folder`."""

    def __init__(self, text: str, folder: Path) -> None:
        self._lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()[:1] != "#"]
        self._folder = folder
        self._seen: dict[str, int] = {}
        self._values: dict[str, str] = {}  # each, and the reference that gave it
        self.faults: list[str] = []

    def expanded(self, value: Any, key: str = "") -> Any:
        """Tables as TOML gave them, so a value can never add a key."""
        if isinstance(value, dict):
            return {
                name: self.expanded(each, f"{key}.{name}" if key else name) for name, each in value.items()
            }
        if isinstance(value, list):
            return [self.expanded(each, f"{key}[{index}]") for index, each in enumerate(value)]
        if not isinstance(value, str):
            return value
        if key.lower().endswith("token") and (found := _UNBRACED.fullmatch(value)):
            self._fault(key, value, f"to read the environment, write ${{{found[1] or found[2]}}}")
        return _REFERENCE.sub(lambda found: self._value(found, key), value)

    def hidden(self, text: str) -> str:
        """An error repeats a value that is in the wrong key, and it may be a secret."""
        for value, reference in self._values.items():
            for form in (repr(value), f"{value!r:.60}", repr(value.lower()), repr(value.upper())):
                text = text.replace(form, reference)
            text = re.sub(rf"(?<![\w.]){re.escape(value)}(?![\w.])", reference.replace("\\", "/"), text)
        return text

    def _value(self, found: re.Match[str], key: str) -> str:
        reference, value = found[0], ""
        if reference == "$${":
            return "${"
        if name := found["name"]:
            value = os.environ.get(name, "")
            cause = f"the environment variable {name} is {'empty' if name in os.environ else 'not set'}"
        elif path := found["path"]:
            try:
                with (self._folder / Path(path).expanduser()).open("rb") as file:
                    value, cause = file.read(_MOST_BYTES).decode("utf-8-sig").strip(), f"{path} is empty"
            except (OSError, UnicodeDecodeError, RuntimeError) as error:
                cause = f"cannot read {path}: {getattr(error, 'strerror', 'it is not UTF-8 text')}"
        else:
            cause = "write ${NAME} or ${file:PATH}, with no spaces and no default; $${ stands for ${ itself"
            reference = found.string[found.start() :]
        if value:
            self._values[value] = reference
        else:
            self._fault(key, reference, cause)
        return value

    def _fault(self, key: str, written: str, cause: str) -> None:
        """The same text may stand on several lines, and the tables come in the order of the file."""
        numbers = [n for n, line in self._lines for _ in range(line.partition(" #")[0].count(written))]
        self._seen[written] = index = self._seen.get(written, -1) + 1
        place = f"line {numbers[min(index, len(numbers) - 1)]}, " if numbers else ""
        self.faults.append(f"{place}{repr(key)[1:-1]}: {cause}")
