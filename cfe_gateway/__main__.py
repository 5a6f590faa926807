"""The `cfe-gateway` command and `python -m cfe_gateway`. Ctrl-C is provided for before the slow imports."""

import atexit
import gc

from cfe_gateway.process import heed_interrupts


def main() -> None:
    heed_interrupts()
    # Searching what the imports make for garbage, as they load and again at exit, is a third of a short run.
    gc.set_threshold(50_000, 10, 10)
    atexit.register(gc.freeze)
    from cfe_gateway import cli

    cli.main()


if __name__ == "__main__":
    main()
