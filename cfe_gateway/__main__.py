"""`python -m cfe_gateway`."""

from cfe_gateway.cli import main

main()
