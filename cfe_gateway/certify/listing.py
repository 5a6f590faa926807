"""What `certify --list` prints."""

import textwrap

from cfe_gateway.certify.loading import load
from cfe_gateway.certify.scripts import SCRIPTS


def describe(name: str | None) -> str:
    if name is not None:
        script = load(name).script
        rows = (f"  {each.name:<22} {each.feature or 'required':<20} {each.title}" for each in script.tests)
        return "\n".join((f"{script.name}: {script.title}", f"  {'Test':<22} {'Feature':<20} Checks", *rows))
    lines = []
    for script in SCRIPTS.values():
        lines.append(f"{script.name:<16} {script.title}: {len(script.tests)} tests")
        features = f"Optional features: {', '.join(script.features)}"
        lines.append(textwrap.indent(textwrap.fill(features, 83, break_on_hyphens=False), " " * 17))
    lines.append("\n`certify SCRIPT --list` shows a script's tests. These are our scripts, not Cboe's.")
    return "\n".join(lines)
