"""Census blocks: who lives where within a map's units.

Start at `reading`. It opens a table (`files`), checks its cells (`table`), finds each block's unit
(`placing`) and compares the result with the map (`agreement`). `subdividing` cuts large units.
"""

from .blocks import Blocks

__all__ = ["Blocks"]
