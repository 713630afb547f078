"""`python -m metrolib`, for where the command is not on the path."""

from metrolib.cli import main

if __name__ == "__main__":
    main()
