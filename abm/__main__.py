"""`python -m abm` is the `abm` command."""

from abm.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
