"""With a data folder, connections that are busy at once are stored in one batch."""

from contextlib import closing

from cfe_gateway.store.database import Database
from cfe_gateway.store.replay import replay
from tests.server.live import Live, eventually


def test_each_is_answered_or_sees_its_end_and_the_folder_replays(tmp_path):
    with Live(data_dir=tmp_path) as live, live.boe() as alpha, live.boe("bravo-boe") as bravo:

        def trade():  # on the exchange's own thread, so that it finds both waiting
            buy = alpha.new_order(live.symbol, "buy", 1, "17.00")
            return buy, bravo.new_order(live.symbol, "sell", 1, "17.00")

        for _ in range(40):  # sharing begins once the one that was last busy is not the first to be read
            for client, order in zip((alpha, bravo), live.call(trade), strict=True):
                client.expect("OrderAcknowledgement", ClOrdId=order)
                client.expect("OrderExecution", ClOrdId=order)
        order, _ = live.call(lambda: (alpha.new_order(live.symbol, "buy", 1, "17.00"), bravo.close()))
        alpha.expect("OrderAcknowledgement", ClOrdId=order)
        eventually(lambda: live.told("bravo-boe", "Closed by the client"))

    with closing(Database(tmp_path, exclusive=False)) as database:
        kinds = [[each[0] for each in batch.rows("inputs")] for batch in database.batches()]
    assert ["receive", "receive"] in kinds
    assert replay(tmp_path).difference is None
