"""Is this plan an outlier? `compare` measures, `write_report` writes the page, `plots` draws."""

from .comparison import Comparison, compare
from .findings import Finding
from .page import write_report

__all__ = ["Comparison", "Finding", "compare", "write_report"]
