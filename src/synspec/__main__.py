"""``python -m synspec`` is the same as the ``synspec`` command."""

from synspec.cli import main

if __name__ == "__main__":
    main()
