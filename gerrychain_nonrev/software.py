"""The software that decides which plans a seed gives: our own code, and what it depends on."""

import functools
import hashlib
import platform
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from .errors import listed
from .version import __version__

OURS = "gerrychain-nonrev"
CODE = "code_sha256"  # the key of our code's hash, beside the versions

_DEPENDENCIES = (
    "gerrychain",
    "numpy",
    "numba",
    "llvmlite",
    "scipy",
    "networkx",
    "pandas",
    "shapely",
    "pyproj",
    "arviz-stats",
    "binary-ensemble",
)


@functools.cache
def versions() -> dict[str, str]:
    """Give the version of Python, of this package and of each dependency that bears on plans."""
    # An editable install's metadata keeps the version that it was installed with.
    found = {"python": platform.python_version(), OURS: __version__}
    for package in _DEPENDENCIES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = "unknown"
    return found


@functools.cache
def code_sha256(package: Path = Path(__file__).parent) -> str:
    """Hash the package's Python files, so that two builds of one version can be told apart.

    Neither the place of installation nor the platform's line endings change the hash.
    """
    digest = hashlib.sha256()
    names = sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py"))
    for name in names:
        if any(part.startswith(".") for part in name.split("/")):  # an editor's backup or lock
            continue
        source = (package / name).read_bytes().replace(b"\r\n", b"\n")
        digest.update(f"{name}\0{len(source)}\0".encode())
        digest.update(source)
    return digest.hexdigest()


def this_software() -> dict[str, str]:
    """Give the versions, and the hash of our code under the key `CODE`."""
    return {**versions(), CODE: code_sha256()}


def changes_since(before: Mapping[str, str]) -> str:
    """Say how this software differs from a record of `this_software`, or give empty text."""
    changes = [
        f"{package} {version} (was {before[package]})"
        for package, version in versions().items()
        if before.get(package, version) != version
    ]
    if before.get(CODE) != code_sha256():
        earlier = before[CODE][:12] if CODE in before else "not recorded"
        changes.append(f"{OURS}'s code {code_sha256()[:12]} (was {earlier})")
    return listed(changes, most=len(changes))
