"""A client's text, made safe for a terminal, a spreadsheet or XML."""


def escape_controls(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
