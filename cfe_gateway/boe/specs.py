"""The layouts as JSON, for users to generate their own codecs from."""

import json
from typing import Any

from cfe_gateway.boe.layout import BoeLayout
from cfe_gateway.boe.meanings import MEANINGS
from cfe_gateway.boe.messages import BY_TYPE


def export() -> dict[str, str]:
    """File name to text."""
    document = {
        "protocol": "CFE Binary Order Entry version 3",
        "specification": "1.1.31",
        "byte_order": "little",
        "messages": [_message(layout) for layout in BY_TYPE.values()],
        "codes": MEANINGS,
    }
    return {"boe3-layouts.json": json.dumps(document, indent=1) + "\n"}


def _message(layout: BoeLayout) -> dict[str, Any]:
    message = {
        "name": layout.name,
        "type": layout.type,
        "version": layout.version,
        "sender": layout.sender,
        "sequenced": layout.sequenced,
        "message_length": layout.length,
        "fields": layout.export(),
    }
    if group := layout.group:
        message["group"] = {
            "name": group.name,
            "count": layout.count_field,
            "entry_length": group.size,
            "fields": group.export(layout.size),
        }
    return message
