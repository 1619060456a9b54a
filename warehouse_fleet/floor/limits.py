"""How large a floor may be."""

from warehouse_fleet.errors import InputError

MAX_SIDE = 4096
MAX_CELLS = 4_000_000


def check_size(where: str, width: int, height: int) -> None:
    if max(width, height) > MAX_SIDE or width * height > MAX_CELLS:
        raise InputError(
            f"{where}: a floor {width:,} cells wide and {height:,} high is past the limit of "
            f"{MAX_SIDE:,} a side and {MAX_CELLS:,} in all"
        )
