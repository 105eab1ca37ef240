"""rulekit test"""

import sys
from pathlib import Path

import click

from rulekit.cli.options import folders_option
from rulekit.errors import RulekitError
from rulekit.review.examples import run_examples
from rulekit.rulebook.assembly import Assembler
from rulekit.rulebook.library import SUFFIX, Library


@click.command()
@click.argument("paths", nargs=-1, required=True)
@folders_option
def test(paths: tuple[str, ...], folders: tuple[Path, ...]) -> None:
    """Run the examples of clause files, of folders of them, or of modules by name."""
    library = Library(folders)
    places = [
        one
        for path in paths
        for one in (sorted(Path(path).rglob(f"*{SUFFIX}")) if Path(path).is_dir() else [Path(path)])
    ]
    results = [
        result
        for place in places
        for result in run_examples(Assembler([library.open(place)], library.errors))
    ]
    if not results:
        raise RulekitError(
            f'there is no example in {", ".join(paths)}; add one: example "…" given … expect …'
        )
    for failure in (failure for result in results for failure in result.failures):
        click.echo(f"{failure}\n")
    failed = sum(bool(result.failures) for result in results)
    click.echo(f"{len(results) - failed} of {len(results)} examples hold")
    sys.exit(1 if failed else 0)
