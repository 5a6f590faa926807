"""A data folder's records, for spreadsheets and Wireshark."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from cfe_gateway.store.database import Database
from cfe_gateway.store.errors import StoreError
from cfe_gateway.store.export.audit import write_audit_trail
from cfe_gateway.store.export.capture import write_capture
from cfe_gateway.store.export.trades import write_positions, write_trades
from cfe_gateway.store.retention import what_is_gone

WRITERS = {
    "audit-trail.csv": write_audit_trail,
    "trades.csv": write_trades,
    "positions.csv": write_positions,
    "traffic.pcap": write_capture,
}


def export(folder: Path, out: Path, tell: Callable[[str], None] = lambda _: None) -> dict[Path, int]:
    """Each file written, with its count of rows or packets. A file appears whole or not at all.

    `tell` hears of anything that the files lack. Raises StoreError.
    """
    counts = {}
    with closing(Database(folder, exclusive=False)) as database:
        if gone := what_is_gone(database):
            tell(f"{gone}. positions.csv counts it still, and the other files begin there.")
        try:
            out.mkdir(parents=True, exist_ok=True)
            for name, write in WRITERS.items():
                partial = out / f".{name}.partial"
                try:
                    counts[out / name] = write(database, partial)
                    partial.replace(out / name)
                finally:
                    partial.unlink(missing_ok=True)
        except FileExistsError:
            raise StoreError(f"{out} is not a folder") from None
        except OSError as error:
            raise StoreError(f"cannot write to {out}: {error.strerror}") from None
    return counts
