"""Files that are written whole or not at all."""

import os
import secrets
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path


def write_private(path: Path, text: str) -> None:
    """For its owner's eyes only."""
    write_together({path: text}, private=True)


def write_together(texts: Mapping[Path, str], *, private: bool) -> None:
    """No file is replaced until the disk has taken all. Raises ValueError, naming the file and the cause."""
    drafts: dict[Path, Path] = {}
    try:
        for path, text in texts.items():
            if path.exists() and not path.is_file():
                raise ValueError(f"cannot write {path}: it is not a regular file")
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = drafts[path] = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
            descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if private else 0o666)
            with open(descriptor, "wb") as file:
                file.write(text.encode())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror}") from None
    except UnicodeEncodeError:
        raise ValueError(f"cannot write {path}: it would hold a name that is not UTF-8") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
