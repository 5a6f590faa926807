"""FIX data fields are stored, masked, replayed and exported by their length."""

import csv

from typer.testing import CliRunner

from cfe_gateway.cli import app
from cfe_gateway.control import frames
from cfe_gateway.store.replay import replay
from tests.fix.peer import ORDER, Peer, has
from tests.fix.test_data_fields import QUOTED
from tests.fix.wire import frame


def test_data_fields_in_the_folder(exchange, folder, tmp_path):
    peer = Peer(exchange)
    has(*peer.send("A", "108=30|95=021|96=Hush|58=Hush|8=FIXHus|"), "35=A")
    has(*peer.send("D", f"11=O1|{ORDER}354=9|355=note|59=3|212=30|213={QUOTED}|"), "150=0|59=0")
    garbled = peer.frame("0", "95=10|96=x|8=FIXHus|", number=3).replace(b"34=3", b"34=4")
    peer.link.send(garbled)
    has(*peer.send("0", "95=2|96=Hush|Hush|"), "35=3|371=95")
    assert not any(b"Hus" in message.data for message in exchange.venue.journal.messages())
    exchange.restart()

    assert replay(folder).difference is None
    stored = repr([batch.rows("inputs") for batch in exchange.recorder.database.batches()])
    assert "note" in stored and "Hus" not in stored
    assert CliRunner().invoke(app, ["export", str(folder), str(tmp_path / "out")]).exit_code == 0
    (audit,) = (tmp_path / "out").glob("audit*.csv")
    rows = csv.DictReader(audit.read_text().splitlines())
    (row,) = [row for row in rows if row["message"] == "New Order Single"]
    assert (row["time_in_force"], "|355=note\\x0159=3|" in row["fields"]) == ("", True)


def test_the_journal_knows_a_reject_and_a_three_letter_type():
    assert frames.is_reject("fix", frame("35=8|150=8|"))
    assert not frames.is_reject("fix", frame("35=D|354=7|355=x|150=8|"))
    assert frames.type_of("fix", frame("35=UCC|20=1|")) == "Trade Cancel/Correct"
