"""The QuickFIX data dictionary of the dialect, generated from the declarations."""

import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from cfe_gateway.fix import tags
from cfe_gateway.fix.messages import DEFINITIONS, HEADER, MESSAGES, Definition

DICTIONARY = "CFE-FIX42.xml"
_SUB_IDS = (tags.SENDER_SUB_ID, tags.TARGET_SUB_ID)  # absent on a port that concatenates its ids


def export() -> dict[str, str]:
    """File name to text."""
    return {DICTIONARY: dictionary()}


def dictionary() -> str:
    root = Element("fix", type="FIX", major="4", minor="2", servicepack="0")
    _add_members(SubElement(root, "header"), [HEADER])
    messages = SubElement(root, "messages")
    for msg_type, definition in MESSAGES.items():
        name = re.sub(r"\W", "", definition.name)
        category = "admin" if definition.administrative else "app"
        message = SubElement(messages, "message", name=name, msgtype=msg_type, msgcat=category)
        _add_members(message, [d for d in DEFINITIONS if d.msg_type == msg_type])
    _add_member(SubElement(root, "trailer"), "field", tags.CHECK_SUM, required=True)
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for number, field in sorted(tags.FIELDS.items()):
        element = SubElement(fields, "field", number=str(number), name=field.name, type=field.kind.value)
        for value, meaning in _values(field).items():
            SubElement(element, "value", enum=value, description=re.sub(r"\W+", "_", meaning).upper())
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _values(field: tags.Tag) -> Mapping[str, str]:
    if field.number == tags.MSG_TYPE:
        return {msg_type: definition.name for msg_type, definition in MESSAGES.items()}
    return field.values


def _add_members(parent: Element, forms: list[Definition]) -> None:
    """A dictionary has one entry per MsgType, so a tag is required only if every form requires it."""
    groups = {group.count: group for form in forms for group in form.groups}
    listed = [tag for form in forms for tag in form.required + form.optional]
    for tag in dict.fromkeys([*listed, *groups]):
        required = all(tag in form.required for form in forms) and tag not in _SUB_IDS
        element = _add_member(parent, "group" if tag in groups else "field", tag, required)
        for member in groups[tag].members if tag in groups else ():
            _add_member(element, "field", member, required=False)


def _add_member(parent: Element, kind: str, tag: int, required: bool) -> Element:
    return SubElement(parent, kind, name=tags.FIELDS[tag].name, required="Y" if required else "N")
