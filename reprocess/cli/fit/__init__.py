"""The commands under `reprocess fit`, which estimate tables of coefficients."""

import typer

from reprocess.cli.fit import calibration, regressions, soundings

app = typer.Typer(no_args_is_help=True, help="Estimate coefficients from data, and write them as a table.")

for command in (*calibration.COMMANDS, *soundings.COMMANDS, *regressions.COMMANDS):
    app.command()(command)
