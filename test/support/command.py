"""The real command, in a process of its own."""

import subprocess
import sys

COMMAND = (sys.executable, "-m", "warehouse_fleet")


def run_command(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)
