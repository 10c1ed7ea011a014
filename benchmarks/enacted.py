"""The real downloads in the folder `enacted`: each state's precincts, and its plans."""

from dataclasses import dataclass
from pathlib import Path

STATE_CODES = {
    "AL": 1, "AZ": 4, "DE": 10, "HI": 15, "IA": 19, "IN": 18, "MD": 24, "ME": 23,
    "MI": 26, "MO": 29, "NH": 33, "NV": 32, "RI": 44, "TN": 47, "UT": 49, "VT": 50,
}  # fmt: skip
CHAMBERS = ("congress", "senate", "house")


@dataclass(frozen=True)
class Enacted:
    """One plan, which need not be among the downloads."""

    folder: Path
    state: str
    chamber: str

    @property
    def name(self):
        return f"{self.state}-{self.chamber}"

    @property
    def precincts(self):
        return self.folder / f"Geojson_{self.state}.v06.zip"

    @property
    def plan(self):
        file_names = {
            "congress": f"tl_2022_{STATE_CODES[self.state]:02}_cd118.zip",
            "senate": f"{self.state}_upper.json",
            "house": f"{self.state}_lower.json",
        }
        return self.folder / file_names[self.chamber]

    @property
    def blocks(self):
        return self.folder / f"{self.state}_blocks.zip"


def enacted_plans(folder, states=STATE_CODES, chambers=CHAMBERS):
    """List those plans of these states and chambers that have a file."""
    plans = (Enacted(folder, state, chamber) for chamber in chambers for state in states)
    return [plan for plan in plans if plan.plan.exists()]
