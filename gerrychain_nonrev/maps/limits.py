"""The largest inputs that we take. Texas, the largest state by census blocks, has about 670,000."""

from ..errors import InputError

MAX_UNITS = 1_000_000
MAX_BLOCKS = 1_000_000
MAX_DISTRICTS = 500
MAX_BYTES = 4 * 10**9  # a map, unzipped
MAX_TEXT_BYTES = 250 * 10**6  # a plan, a list of edges or a config file
MAX_CANDIDATES_PER_UNIT = 200  # pairs of polygons whose boxes meet; real maps have under 10


def check_units(count: int) -> None:
    """Refuse a map with no units, or with too many."""
    if count == 0:
        raise InputError("The map has no units.")
    if count > MAX_UNITS:
        raise InputError(
            f"The map has {count:,} units, and the most we take is {MAX_UNITS:,}. "
            "Merge them into larger units, such as precincts or block groups."
        )


def check_blocks(name: object, count: int) -> None:
    """Refuse the table called `name` if it has too many blocks."""
    if count > MAX_BLOCKS:
        raise InputError(
            f"There are more than {MAX_BLOCKS:,} blocks in {name}, which is the most we take. "
            "Give those of one state."
        )


def check_bytes(name: object, size: int, most: int) -> None:
    """Refuse the file called `name` if its size is over `most` bytes."""
    if size > most:
        raise InputError(
            f"{name} holds {size / 1e6:,.0f} MB, and the most we take is {most / 1e6:,.0f} MB. "
            "Save a copy with only the units and columns that you need."
        )
