"""The ``synspec`` program, which ``python -m synspec`` runs too."""

import gc


def program() -> None:
    """Run the command line in a process of its own."""
    # The numerical libraries make many objects that live to the end. Searching them for garbage
    # while they are imported, and again at exit, would take a quarter of a whole run.
    gc.set_threshold(1_000_000)
    from synspec.cli import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    program()
