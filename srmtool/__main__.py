"""`python -m srmtool`."""

from srmtool.cli.main import run

if __name__ == "__main__":
    run()
