"""Is this plan an outlier? `compare` measures, `write_report` writes the page, `plots` draws."""

from .api import compare, save_figures, save_statistics, write_report
from .audit import Audit
from .comparison import Comparison
from .finding import Finding

__all__ = [
    "Audit",
    "Comparison",
    "Finding",
    "compare",
    "save_figures",
    "save_statistics",
    "write_report",
]
