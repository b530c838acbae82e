"""`python -m chansim` is the `chansim` command."""

from chansim.cli import main

if __name__ == "__main__":
    main()
