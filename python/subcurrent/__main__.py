"""`python -m subcurrent`."""

from subcurrent.cli import main

main()
