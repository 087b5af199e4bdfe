"""`python -m hurb_cli` is `hurb`."""

from hurb_cli.cli.main import main

if __name__ == "__main__":
    main()
