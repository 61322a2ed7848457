"""The command that opens the live page."""

from pathlib import Path

import click


@click.command()
@click.argument("plant", type=Path, required=False)
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="A free one if left out.")
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
def serve(plant: Path | None, port: int, no_browser: bool) -> None:
    """Build and solve a plant on a page in your browser. Ctrl-C ends it.

    It reads and writes only under the present folder.
    """
    from flowsheet.web.server import run

    run(Path.cwd(), plant, port, browser=not no_browser)
