"""The `cfe-gateway` command and `python -m cfe_gateway`. Ctrl-C is provided for before the slow imports."""

from cfe_gateway.process import heed_interrupts


def main() -> None:
    heed_interrupts()
    from cfe_gateway import cli

    cli.main()


if __name__ == "__main__":
    main()
