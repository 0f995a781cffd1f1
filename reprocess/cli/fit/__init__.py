"""The commands under `reprocess fit`, which estimate tables of coefficients."""

import typer

from reprocess.cli.fit.calibration import asymmetry, bias, intersensor, ocean
from reprocess.cli.fit.regressions import background, emissivity, temperature

app = typer.Typer(no_args_is_help=True, help="Estimate coefficients from data, and write them as a table.")

for command in (intersensor, asymmetry, bias, ocean, background, emissivity, temperature):
    app.command()(command)
