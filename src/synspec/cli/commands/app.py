"""``synspec app``"""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from synspec.cli.output import ANALYSE, note

PANEL = ANALYSE


def command(
    folder: Annotated[
        Path, typer.Argument(help="The folder of your data or study; or the study itself.")
    ] = Path(),
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    port: Annotated[
        int,
        typer.Option(
            min=0, max=65535, show_default=False, help="The port to use; by default a free one."
        ),
    ] = 0,
) -> None:
    """View signals, correct a study and run it in your browser. Only this computer has access."""
    import threading
    import webbrowser

    from synspec.app.server import serve

    def announce(address: str) -> None:
        print(address, flush=True)
        note("The app is at that address until you press Ctrl+C here.")
        if not no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    with suppress(KeyboardInterrupt):
        serve(folder, announce, port=port)
