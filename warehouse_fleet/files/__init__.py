"""Reading and writing files as people and their spreadsheets save them."""

from warehouse_fleet.files.documents import Node, read_yaml
from warehouse_fleet.files.numbers import parse_integer, parse_number
from warehouse_fleet.files.output import printable, quote, replacing
from warehouse_fleet.files.table import Row, format_table, read_table, spreadsheet_safe, write_table
from warehouse_fleet.files.text import parse_file, read_text

__all__ = [
    "Node",
    "Row",
    "format_table",
    "parse_file",
    "parse_integer",
    "parse_number",
    "printable",
    "quote",
    "read_table",
    "read_text",
    "read_yaml",
    "replacing",
    "spreadsheet_safe",
    "write_table",
]
