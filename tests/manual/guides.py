"""Turns a guide into the shell script that a reader would type.

A `sh` block is run. Any block after "Save this as `FILE`:" or "Add this to the end of `FILE`:" is written.
"""

import re

from tests.manual.pages import FENCED, text_of

_WRITE = re.compile(r"(Save\s+this\s+as|Add\s+this\s+to\s+the\s+end\s+of)\s+`([^`]+)`:\s*$")
_INSTALLS = ("pip install ", "python3 -m venv ")

# The only liberties taken: tests keep to loopback and to free ports, and nobody sits at the keyboard.
_PRELUDE = r"""
set -eu -o pipefail
trap 'for job in $(jobs -p); do kill $job; wait $job; done' EXIT
cfe-gateway() {
    case "$*" in
    init*--shared*) command cfe-gateway "$@"; sed -i.old 's/"0.0.0.0"/"127.0.0.1"/' "$2" ;;
    *--list) command cfe-gateway "$@" ;;
    certify*" -- "*|rehearse*" -- "*) command cfe-gateway "$1" --any-ports "${@:2}" ;;
    certify*) command cfe-gateway "$@" --any-ports <<< stop || [ $? = 1 ] ;;
    rehearse*) command cfe-gateway "$@" --any-ports --timeout 0.1 || [ $? = 1 ] ;;
    serve*)
        env cfe-gateway "$@" --any-ports > serve.log 2>&1 &
        until grep -qs ^Ready serve.log; do kill -0 $! || { cat serve.log; exit 1; }; sleep 0.05; done ;;
    *) command cfe-gateway "$@" ;;
    esac
}
"""


def script_of(page):
    """Without its lines that install: the package under test is already there."""
    text, parts = text_of(page), [_PRELUDE]
    for block in FENCED.finditer(text):
        language, body = block.groups()
        if write := _WRITE.search(text[: block.start()]):
            arrow = ">" if write[1].startswith("Save") else ">>"
            parts.append(f"cat {arrow} {write[2]} <<'END_OF_FILE'\n\n{body}END_OF_FILE")
        elif language == "sh":
            parts += [line for line in body.splitlines() if not line.startswith(_INSTALLS)]
    return "\n".join(parts) + "\n"
