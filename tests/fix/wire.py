"""Literal FIX for tests, framed without the code under test. `|` stands for the delimiter."""


def frame(text, begin_string="FIX.4.2"):
    body = text.replace("|", "\x01").encode("latin-1")
    message = b"8=%b\x019=%d\x01" % (begin_string.encode(), len(body)) + body
    return message + b"10=%03d\x01" % (sum(message) % 256)


def bodies(data):
    """The text between BodyLength and CheckSum of each frame, both of which are checked."""
    found = []
    while data:
        _, length, rest = data.split(b"\x01", 2)
        text = rest[: int(length[2:])].decode("latin-1").replace("\x01", "|")
        assert data.startswith(frame(text))
        data = data[len(frame(text)) :]
        found.append(text)
    return found


def fields(text):
    return {int(tag): value for tag, _, value in (part.partition("=") for part in text.split("|") if part)}
