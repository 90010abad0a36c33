"""`python -m qusann`."""

from qusann.cli import main

if __name__ == "__main__":
    main()
