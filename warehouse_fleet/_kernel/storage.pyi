import numpy as np
from numpy.typing import NDArray

class FreeSpace:
    def __init__(self, width: int, drivable: NDArray[np.bool_]) -> None: ...
    def take(self, cell: int, /) -> None: ...
    def free(self, cell: int, /) -> None: ...
    def can_take(self, cell: int, /) -> bool: ...
    def group_exits(self, cell: int, member: NDArray[np.bool_], limit: int, /) -> list[int]: ...

def anneal(
    start: FreeSpace,
    movable: NDArray[np.bool_],
    pickers: NDArray[np.bool_],
    direct: NDArray[np.int32],
    detour_weight: float,
    first_temperature: float,
    last_temperature: float,
    work: int,
    seed: int,
) -> tuple[float, NDArray[np.bool_]]: ...
