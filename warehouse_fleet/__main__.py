"""`python -m warehouse_fleet` is the `warehouse-fleet` command."""

from warehouse_fleet.cli.main import main

main()
