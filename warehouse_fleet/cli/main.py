"""The `warehouse-fleet` command. A subcommand's module is imported only when it is used."""

from __future__ import annotations

import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from warehouse_fleet import __version__
from warehouse_fleet.errors import BAD_INPUT, InputError

PROGRAM = "warehouse-fleet"
INTERRUPTED = 130

# Each is `command` in the module of its name. The summaries stand here to keep --help quick.
COMMANDS = {
    "Run a fleet": {
        "up": "Run the fleet as ROS 2 nodes.",
        "simulate": "Run the same logic without ROS, repeatably.",
        "replay": "Turn a trace into a web page.",
    },
    "Work with a running fleet": {
        "order": "Order goods.",
        "store": "Bring a shelf into the warehouse.",
        "fetch": "Call a shelf to a picker.",
        "cancel": "Withdraw a request.",
        "confirm": "Confirm a pick.",
        "status": "Show robots, requests and alarms.",
        "inventory": "List shelves and goods.",
    },
    "Deal with trouble": {
        "pause": "Hold every robot.",
        "resume": "End a pause.",
        "cells": "Close or open cells, or say where people are.",
        "robot": "Retire or add a robot, or inject a fault.",
        "shelf": "Locate or write off a shelf.",
    },
    "Set up a site": {
        "generate": "Make a floor.",
        "check": "Validate a site config, and see which robots answer.",
        "tags": "Print floor and shelf codes as a PDF.",
    },
    "Study algorithms": {
        "solve": "Solve a MovingAI path-finding scenario.",
        "experiment": "Sweep floors, robots, policies and seeds.",
    },
}

EXAMPLES = """\b
Examples:
  warehouse-fleet up
  warehouse-fleet simulate --rows 20 --cols 20 --robots 8 --trace run.jsonl
  warehouse-fleet replay run.jsonl --out run.html
  warehouse-fleet generate --rows 30 --cols 40 --pillars 8 --out floor.txt
  warehouse-fleet check site.yaml

Exit status: 0 done; 1 did not finish or found no plan; 2 bad input.
"""


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for section in COMMANDS.values() for name in section]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        names = self.list_commands(ctx)
        if cmd_name in names:
            command: click.Command = importlib.import_module(f"{__package__}.{cmd_name}").command
            return command
        if ctx.resilient_parsing or cmd_name.startswith("-"):
            return None
        from warehouse_fleet.files.names import closest

        meant = closest(cmd_name, names)
        hint = f"did you mean '{meant}'?" if meant else f"the commands are {', '.join(names)}"
        raise InputError(f"no command '{cmd_name}'; {hint}")

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.list_commands(ctx)))
        for title, section in COMMANDS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), text) for name, text in section.items()])


@click.group(
    cls=_LazyGroup,
    epilog=EXAMPLES,
    invoke_without_command=True,
    subcommand_metavar="COMMAND [ARGS]...",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name=PROGRAM, message="%(prog)s %(version)s")
@click.pass_context
def group(ctx: click.Context) -> None:
    """Plan, simulate and drive a fleet of shelf-carrying robots on a QR-code grid."""
    if ctx.invoked_subcommand is None:
        click.echo(ctx.get_help())


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    if isinstance(sys.stdout, io.TextIOWrapper):  # An id may not fit the locale's encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    logging.basicConfig(format=f"{PROGRAM}: %(message)s")
    try:
        status = group.main(arguments, prog_name=PROGRAM, standalone_mode=False)
        sys.stdout.flush()
    except click.ClickException as error:
        _refuse(" ".join(error.format_message().split()), error.exit_code)
    except InputError as error:
        _refuse(str(error), BAD_INPUT)
    except (click.Abort, KeyboardInterrupt):
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        # Python flushes once more on exit, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        if error.filename is None:
            _refuse(str(error), 1)
        _refuse(f"{error.filename}: {error.strerror}", BAD_INPUT)
    sys.exit(status if isinstance(status, int) else 0)


def _refuse(message: str, status: int) -> NoReturn:
    from warehouse_fleet.files import printable

    click.echo(f"{PROGRAM}: {printable(message)}", err=True)
    sys.exit(status)
