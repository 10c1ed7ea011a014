"""The commands' flags. A flag left out is absent, so that the library's own default applies."""

import argparse
import math
import re
from typing import Any, NoReturn

from ..errors import InputError, suggestion
from ..request.command import PROGRAM
from ..version import __version__

_EXIT_STATUS = "Exit status: 0 converged; 3 results written but not converged; 2 bad input."


class _Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, as any other bad input is."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, argument_default=argparse.SUPPRESS, **settings)

    def error(self, message: str) -> NoReturn:
        flag = re.search(r"unrecognized arguments: (--[\w-]+)", message)
        hint = suggestion(flag[1], [f"--{name}" for name in _FLAGS]) if flag else ""
        if not (flag and hint.endswith("?") and repr(flag[1]) not in hint):
            hint = f"See {self.prog} --help."
        raise InputError(f"{message}. {hint}")


class _ShowVersion(argparse.Action):
    """Hashes the code only when asked to, so that other commands start at once."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from ..software import code_sha256

        print(f"{PROGRAM} {__version__}\ncode {code_sha256()}")
        parser.exit()


def _number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 0.5")


def _share(text: str) -> float:
    return _number(text[:-1]) / 100 if text.endswith("%") else _number(text)


def _whole(text: str) -> int:
    if re.fullmatch(r"[+-]?(\d{1,40}|\d{1,3}([,_]\d{3}){1,12})", text.strip()):
        return int(text.replace(",", ""))
    if re.fullmatch(r"\d+(\.\d+)?[eE]\d\d?", text) and float(text).is_integer():
        return int(float(text))
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")


def _wholes(text: str) -> list[int]:
    return [_whole(part) for part in text.split(",")]


def _flag(metavar: str | None, help: str, **settings: Any) -> dict[str, Any]:
    return {"metavar": metavar, "help": help, **settings}


_FLAGS: dict[str, dict[str, Any]] = {
    "auto": {
        "help": "fill in whatever is left out from what the files hold, and print the full command",
        "action": "store_true",
    },
    "out": _flag("DIR", "a new folder for the results"),
    "pop-col": _flag("COL", "the population column, or a sum such as A+B"),
    "id-col": _flag("COL", "the column of unit ids (default: node labels or row numbers)"),
    "data": _flag(
        "TABLE", "join a table's columns to the units, by id; repeatable", action="append"
    ),
    "where": _flag("COL=VALUE", "keep only these units; repeatable", action="append"),
    "adjacency": _flag(
        None, "queen also joins at corners (default: rook)", choices=("rook", "queen")
    ),
    "extra-edges": _flag("FILE", "a table of pairs of ids to join, such as bridges and ferries"),
    "islands": _flag(
        None,
        "connect joins each to its nearest land (default: error)",
        choices=("error", "connect"),
    ),
    "blocks": _flag(
        "FILE", "census blocks, such as TIGER's tabblock20 zip, to measure a plan that splits units"
    ),
    "subdivide": _flag(
        "SHARE",
        "cut units that hold more than this share of a district, such as 0.2; needs --blocks",
        type=_share,
    ),
    "districts": _flag("K", "the number of districts", type=_whole),
    "plan": _flag(
        "COL_OR_FILE",
        "a plan to compare with, after any NAME=; it also gives the number of districts",
    ),
    "members": _flag("N,N,...", "seats in each district, if they differ", type=_wholes),
    "tolerance": _flag(
        "SHARE", "how far a district may be from its ideal population (default: 0.01)", type=_share
    ),
    "opportunity": _flag(
        "COL,TOTAL:SHARE",
        "keep at least as many districts in which a group reaches this share as the plan has, "
        "such as BVAP,VAP:0.5; repeatable",
        action="append",
    ),
    "cut-edges": _flag("W", "charge W for each cut edge; more is more compact", type=_number),
    "splits": _flag(
        "COL:W", "charge W for each piece of a region beyond its first; repeatable", action="append"
    ),
    "isoperimetric": _flag("W", "charge W times the districts' isoperimetric ratios", type=_number),
    "trees": {
        "help": "weigh plans by their districts' spanning trees; the fastest to sample",
        "action": "store_true",
    },
    "whole": _flag(
        "COL:W",
        "keep a column's regions whole, such as COUNTY:3; implies --trees; repeatable",
        action="append",
    ),
    "like": _flag(
        "COL_OR_FILE",
        "fit the weights so that this plan's cut edges, and its pieces of each --region, are "
        "typical; also sets --plan",
    ),
    "config": _flag("FILE.toml", "further score terms and bounds"),
    "election": _flag(
        "DEM,REP",
        "two columns of votes, or sums, to follow, after any NAME=; repeatable",
        action="append",
    ),
    "parties": _flag(
        "NAME,NAME", "the parties' names: once for all elections, or once for each", action="append"
    ),
    "group": _flag(
        "COL,TOTAL",
        "follow a group's share, such as BVAP,VAP; a third item names its party; repeatable",
        action="append",
    ),
    "region": _flag(
        "COL_OR_FILE",
        "count the splits of a column's regions, or of polygons such as TIGER's places, which "
        "--whole and --splits take too; repeatable",
        action="append",
    ),
    "title": _flag("TEXT", "the title of the report's page"),
    "chains": _flag("N", "independent chains (default: 4)", type=_whole),
    "draws": _flag("N", "plans kept for each chain (default: 1000)", type=_whole),
    "seed": _flag("N", "the random seed (default: a new one, stored with the run)", type=_whole),
    "method": _flag(
        "NAME",
        "auto (the default), sweep, metropolis, tempered, or one of the paper's flows: "
        "center-of-mass, district, cycle, pair-rotation",
    ),
    "min-ess": _flag("N", "effective sample size needed to converge (default: 400)", type=_number),
    "max-time": _flag("SECONDS", "stop after this long, converged or not", type=_number),
    "workers": _flag("N", "cores to use (default: all)", type=_whole),
    "scheduler": _flag("ADDRESS", "run on the Dask cluster at this address"),
    "quiet": {"help": "show no progress", "action": "store_true"},
    "format": _flag(None, "default: by the file's suffix", choices=("bendl", "csv")),
    "figures": _flag("DIR", "also save each figure as a file in this folder"),
    "figure-format": _flag(None, "default: png", choices=("png", "svg", "pdf")),
    "csv": _flag("FILE", "also write every statistic of every plan to this new file"),
    "steps": _flag("N", "steps for each chain", type=_whole),
}
_SAMPLING = {
    "the map": "id-col data where adjacency extra-edges islands blocks subdivide",
    "which plans are valid": "districts plan members tolerance opportunity",
    "which plans are likelier": "like trees whole cut-edges splits isoperimetric config",
    "what to follow": "election parties group region",
    "the page": "title",
    "the run": "chains draws seed method min-ess max-time workers scheduler quiet",
}
_MAP = "a shapefile (zipped or not), GeoPackage, GeoJSON, GeoParquet or GerryChain JSON file"
_RUN = "a folder that `sample`, `audit` or `demo` wrote"


def _add(parser: Any, names: str, **changes: Any) -> None:
    for name in names.split():
        parser.add_argument(f"--{name}", **{**_FLAGS[name], **changes})


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog=PROGRAM,
        description="Sample districting plans from a known distribution, and compare a plan.",
        epilog=f"Start with `{PROGRAM} demo`, then `{PROGRAM} check YOUR_MAP`. {_EXIT_STATUS}",
    )
    parser.add_argument(
        "--version", action=_ShowVersion, nargs=0, help="show the version and its code's hash"
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    parser.set_defaults(command=None)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary)

    demo = command("demo", "ask whether Iowa's congressional plan of 2011 is an outlier")
    _add(demo, "out", help="a new folder for the results (default: runs/iowa, runs/iowa-2, ...)")
    _add(demo, "max-time workers quiet")

    check = command("check", "say what is in a map and a plan, and which command to run next")
    check.add_argument("source", metavar="MAP", help=_MAP)
    _add(check, "pop-col id-col data where adjacency extra-edges blocks")
    _add(check, "plan", help="a plan to check against the map")
    _add(check, "region", help="a column of regions, or polygons to lay over the map; repeatable")

    def sampling(name: str, summary: str, first: str, **changes: Any) -> argparse.ArgumentParser:
        parser = command(name, summary)
        parser.epilog = _EXIT_STATUS
        parser.add_argument("source", metavar="MAP", help=_MAP)
        _add(parser, first, **changes)
        for title, names in _SAMPLING.items():
            others = " ".join(it for it in names.split() if it not in first.split())
            _add(parser.add_argument_group(title), others)
        return parser

    sampling(
        "sample", "sample an ensemble of plans, and write its report", "pop-col out", required=True
    )
    audit = sampling(
        "audit",
        "judge a plan under four distributions fitted to its shape",
        "auto plan pop-col election out",
    )
    audit.description = (
        "Judge --plan under four distributions: like it in cut edges and in the splits of each "
        "--region, more compact, less compact, and without the region rule or with plain trees. "
        "The weights on trees and cut edges are fitted; any other term holds in all four. "
        "Without --auto, it needs --pop-col, --election and --out."
    )

    resume = command("resume", "carry on a run or audit that was stopped or has not converged")
    resume.add_argument("folder", metavar="DIR", help=_RUN)
    _add(resume, "min-ess", help="effective sample size needed to converge (default: the run's)")
    _add(resume, "max-time workers scheduler quiet")

    report = command("report", "write DIR/report.html, comparing plans with the ensemble")
    report.add_argument("folder", metavar="DIR", help=_RUN)
    _add(report, "plan", help="further plans, each after any NAME=", nargs="+", action="extend")
    _add(report, "blocks", help="census blocks, to measure further plans and regions exactly")
    _add(report, "election parties group region title")
    _add(report, "out", metavar="FILE", help="where to write it instead")
    _add(report, "figures figure-format csv")

    export = command("export", "write a run's plans for other tools")
    export.add_argument("folder", metavar="DIR", help=_RUN)
    _add(export, "format")
    _add(export, "out", metavar="FILE", help="a new file", required=True)

    reproduce = command("reproduce", "run the paper's experiments")
    _add(reproduce, "out", required=True)
    _add(reproduce, "steps")
    _add(reproduce, "chains", help="independent chains for each method")
    _add(reproduce, "seed", help="the random seed (default: 1)")
    reproduce.add_argument(
        "--no-extras", dest="extras", action="store_false", help="run only the paper's own methods"
    )
    return parser
