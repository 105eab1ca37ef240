"""rulekit check"""

import os
import sys
from pathlib import Path
from typing import Any

import click

from rulekit.api.result import REPORT_SUFFIXES, RESULT_SUFFIXES
from rulekit.cli.options import data_options, module_options, run, screen_width
from rulekit.tables.writing import check_target
from rulekit.text import printable

_FILE = click.Path(path_type=Path)


@click.command()
@click.argument("module")
@click.argument("data", type=_FILE, required=False)
@module_options
@data_options
@click.option("--show", multiple=True, metavar='"NAME [UNIT]"', help="Also print this input or value.")
@click.option(
    "--format", "form", type=click.Choice(["text", "json", "csv"]), default="text", help="What to print."
)
@click.option("--out", type=_FILE, metavar="FILE", help=f"Write the results: {', '.join(RESULT_SUFFIXES)}.")
@click.option(
    "--report",
    "reports",
    type=_FILE,
    metavar="FILE",
    multiple=True,
    help=f"Write the calculation: {', '.join(REPORT_SUFFIXES)}.",
)
def check(
    module: str,
    data: Path | None,
    show: tuple[str, ...],
    form: str,
    out: Path | None,
    reports: tuple[Path, ...],
    lang: str,
    **options: Any,
) -> None:
    """Check the members in DATA against MODULE, a shipped name or a .clause file.

    \b
    Exit code: 0 every member passes; 1 one fails; 2 nothing was checked;
    3 nothing fails, but a member is undetermined or no check applies to it.
    """
    inputs = list(filter(None, (data, options["forces"])))
    for target, suffixes in [(out, RESULT_SUFFIXES), *((report, REPORT_SUFFIXES) for report in reports)]:
        if target:
            check_target(target, suffixes, inputs)
    result = run(module, data, **options)
    if form == "text":
        colour = sys.stdout.isatty() and "NO_COLOR" not in os.environ
        printed = result.summary(show, lang=lang, width=screen_width(), colour=colour) + "\n"
    else:
        printed = result.to_json(show, lang=lang) if form == "json" else result.to_csv(show, lang=lang)
        for warning in result.warnings:
            click.echo(f"warning: {printable(warning)}", err=True)
        for conversion in result.conversions if form == "csv" else ():
            click.echo(printable(conversion), err=True)
    if out:
        result.write(out, show, lang=lang)
    for report in reports:
        result.report(report, lang)
    click.echo(printed, nl=False)
    for written in filter(None, (out, *reports)):
        click.echo(f"Wrote {written}", err=True)
    verdicts = {member["verdict"] for member in result.members}
    sys.exit(1 if "fail" in verdicts else 0 if verdicts == {"pass"} else 3)
