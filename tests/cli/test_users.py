"""Users on a real `serve` with a data folder."""

import signal
import subprocess

from cfe_gateway.client.control import Control
from cfe_gateway.config.builtin import builtin_text
from cfe_gateway.testing import Exchange
from tests.cli.test_serve import COMMAND, serving
from tests.web.api.helpers import refused, rest
from tests.web.teams import token_of, users_toml

USERS = ["alpha-team", "auditor", "bravo-team"]


def test_users_follow_a_reload_their_actions_are_logged_and_no_token_is_written(tmp_path):
    config, folder = tmp_path / "exchange.toml", tmp_path / "data"
    config.write_text(builtin_text() + users_toml(USERS[:2]))
    with serving(tmp_path, shell=f'exec "$@" --config "{config}" --data-dir "{folder}"') as (process, ready):
        alpha = Control(ready["control"]["url"], token_of("alpha-team"))
        with Exchange(ready) as exchange:
            future, client = exchange.futures()[0], exchange.boe()
            alpha.post("/counterparty/fill", cl_ord_id=rest(client, future["symbol"], price="16.50"))
            alpha.post("/orders/cancel", product="vx")
            alpha.post("/risk/alfa/kill")
            refused(alpha.post, "/clock", to="2:30 PM")
            assert len(alpha.get("/trades", background=False)) == 1
            alpha.put("/ports/alpha-boe/password", password="hushhush")

            config.write_text(builtin_text() + users_toml(USERS[1:]))
            exchange.api.post("/reload")
            assert refused(alpha.get, "/me").status == 401
            assert Control(alpha.url, token_of("bravo-team")).get("/me")["firm"] == "bravo"
        process.send_signal(signal.SIGTERM)
        output = " ".join(process.communicate(timeout=20)[0].split())
    assert "action alpha-team POST /risk/alfa/kill" in output
    assert "action alpha-team POST /clock was refused (403)" in output
    written = output.encode() + str(ready).encode() + b"".join(each.read_bytes() for each in folder.iterdir())
    assert [name for name in USERS if token_of(name).encode() in written] == []
    assert b"hushhush" not in written
    replay = subprocess.run([*COMMAND, "replay", folder], capture_output=True, text=True, timeout=60)
    assert replay.returncode == 0, replay.stdout + replay.stderr
