"""The `hdeed` command. Commands import what they need when they run, to keep --help quick."""

import typer

from hdeed_opt.cli import case_commands, solve_command

app = typer.Typer(
    help="Dispatch thermal units, wind, PV and storage for least cost and emission.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (solve_command.solve, case_commands.check, case_commands.cases, case_commands.new):
    app.command()(command)


def main() -> None:
    app(prog_name="hdeed")
