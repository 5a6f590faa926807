"""The feeds' layouts as files that users can generate code from."""

import json
from typing import Any

from cfe_gateway.binary.layout import Block
from cfe_gateway.feed.messages import HEADER, LAYOUTS, LEGS

_PROTOCOLS = {
    "pitch": ("CFE Multicast PITCH", "1.2.19"),
    "top": ("CFE Multicast TOP", "1.2.20"),
    "options": ("CFE OOF Multicast PITCH", "1.0.8"),
}


def export() -> dict[str, str]:
    """File name to text."""
    return {f"{feed}-layouts.json": json.dumps(_feed(feed), indent=1) + "\n" for feed in LAYOUTS}


def _feed(feed: str) -> dict[str, Any]:
    messages = []
    for code, layout in sorted(LAYOUTS[feed].items()):
        legs = {"repeats": _block(LEGS[layout])} if layout in LEGS else {}
        messages.append({"type": f"0x{code:02X}", **_block(layout), **legs})
    return {
        "protocol": _PROTOCOLS[feed][0],
        "version": _PROTOCOLS[feed][1],
        "byte_order": "little",
        "header": _block(HEADER),
        "messages": messages,
    }


def _block(block: Block) -> dict[str, Any]:
    return {"name": block.name, "length": block.size, "fields": block.export()}
