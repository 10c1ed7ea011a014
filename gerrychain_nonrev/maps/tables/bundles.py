"""A folder or a zip, as a list of files that can be read."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from ...errors import InputError, listed
from ..limits import MAX_BYTES, check_bytes


class Bundle:
    """The files in a folder or a zip, by name.

    Names have forward slashes, whoever zipped them. What macOS adds is left aside.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._files: dict[str, Path | zipfile.ZipInfo]
        if path.is_dir():
            self._files = {file.name: file for file in path.iterdir() if file.is_file()}
        else:
            with self._archive() as archive:
                members = archive.infolist()
            check_bytes(f"Unzipped, {path}", sum(member.file_size for member in members), MAX_BYTES)
            self._files = {member.filename.replace("\\", "/"): member for member in members}

    def ending(self, *suffixes: str) -> list[str]:
        """The sorted names of the visible files that end in one of these lower-case suffixes."""
        visible = (name for name in self._files if not PurePosixPath(name).name.startswith("."))
        return sorted(name for name in visible if name.lower().endswith(suffixes))

    def only(self, kind: str, *choices: tuple[str, ...]) -> str | None:
        """The one file that has a suffix of the first choice that any file has, or else None.

        Several such files are an error, which calls them `kind`.
        """
        found: list[str] = []
        for suffixes in choices:
            found = self.ending(*suffixes)
            if found:
                break
        if len(found) > 1:
            unzip = "" if self.path.is_dir() else "Unzip it. "
            raise InputError(
                f"{self.path} holds several {kind}: {listed(found)}. {unzip}Name the one you want."
            )
        return found[0] if found else None

    def spelt(self, name: str) -> str | None:
        """The file of this name, in other letter case if need be."""
        alike = (other for other in self._files if other.casefold() == name.casefold())
        stem = name.rpartition(".")[0]

        def distance(other: str) -> tuple[bool, bool, str]:
            return other != name, not other.startswith(stem), other

        return min(alike, key=distance, default=None)

    def size(self, name: str) -> int:
        """A file's size in bytes, unzipped."""
        file = self._files[name]
        return file.stat().st_size if isinstance(file, Path) else file.file_size

    def read(self, name: str, most_bytes: int = MAX_BYTES) -> bytes:
        """A file's bytes, or an error if it has more than `most_bytes`."""
        check_bytes(self.path / name, self.size(name), most_bytes)
        with self.opened(name) as stream:
            return stream.read()

    @contextmanager
    def opened(self, name: str) -> Iterator[IO[bytes]]:
        """A file as a stream of bytes, for reading only some of it."""
        file = self._files[name]
        if isinstance(file, Path):
            with file.open("rb") as stream:
                yield stream
            return
        try:
            with self._archive() as archive, archive.open(file) as stream:
                yield stream
        except (RuntimeError, zipfile.BadZipFile, zlib.error, EOFError) as error:
            raise InputError(
                f"{name} cannot be taken out of {self.path}, which is damaged, has a password, or "
                "is compressed in an unusual way. Unzip it yourself, or download it again."
            ) from error

    def _archive(self) -> zipfile.ZipFile:
        try:
            return zipfile.ZipFile(self.path)
        except (zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError) as error:
            raise InputError(f"{self.path} is not a whole zip file. Download it again.") from error
