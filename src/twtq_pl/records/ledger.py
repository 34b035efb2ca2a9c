"""The record of every paid shot in a results folder: one line of JSON for each step of a purchase.

Each line is synced to disk before the next step is taken. After any interruption, the next command
therefore knows what was bought, which results have arrived, and which are still with the provider.
"""

import json
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from twtq_pl.errors import InputError, suggestion

FORMAT = 1
_LINE_START = b'{"format": %d, "purchase": ' % FORMAT


class Purchase(BaseModel):
    """The ledger's entry for one submission. The names of its fields are the keys of the file.

    Its first line has the fields without a default. Later lines add fields or replace them.
    """

    model_config = ConfigDict(str_strip_whitespace=True)

    purchase: int = Field(ge=0)
    """The purchase's number in the ledger, from 0."""
    run: str
    key: str
    """The run's purchase key: a hash of only those settings that its counts depend on."""
    place: int
    """The index of this circuit within the run, from 0."""
    circuit: str
    """The circuit's fingerprint: a hash of its gates and shots."""
    device: str
    shots: int
    time: str
    job: str | None = None
    """The provider's id of the submission."""
    counts: dict[str, int] | None = None
    """The readings of the schedule and control wires."""
    failure: str | None = None
    """Why the submission ended without counts. The provider may still have charged for it."""
    refusal: str | None = None
    """Why the submission was definitely not accepted. Only such a purchase costs nothing."""
    details: dict[str, Any] = {}
    """Further fields of the `SubmissionRecord`, which earlier versions did not write."""

    @property
    def void(self) -> bool:
        """Whether the submission is known never to give counts."""
        return self.failure is not None or self.refusal is not None

    @property
    def open(self) -> bool:
        """Whether the submission's outcome is still unknown."""
        return self.counts is None and not self.void


class Ledger:
    """The file `ledger.jsonl`. Writing requires the folder's lock; reading does not."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "ledger.jsonl"
        self.purchases: list[Purchase] = []
        self.provider_fault: str | None = None
        """Set once a provider has failed during this command, which then buys nothing more."""
        self._size = 0
        """The file's length in bytes, without any half-written line at its end."""
        self._ends_in_newline = True
        self._load()

    def spent(self) -> Counter[str]:
        """Return the shots that were bought, or may have been, by run id."""
        spent = Counter[str]()
        for purchase in self.purchases:
            spent[purchase.run] += purchase.shots if purchase.refusal is None else 0
        return spent

    def standing(self, run: str) -> dict[int, Purchase]:
        """Return the latest purchase of each of a run's circuits by `place`, omitting void ones."""
        latest = {one.place: one for one in self.purchases if one.run == run}
        return {place: one for place, one in latest.items() if not one.void}

    def line_for(self, purchase: Purchase, **fields: object) -> str:
        """Return the line that sets these fields of a purchase, for a user to add by hand."""
        return json.dumps({"format": FORMAT, "purchase": purchase.purchase, **fields})

    def begin(self, **fields: object) -> Purchase:
        """Record a new purchase. This must come before its submission is sent."""
        now = datetime.now(UTC).isoformat(timespec="seconds")
        self._write({"purchase": len(self.purchases), "time": now, **fields})
        return self.purchases[-1]

    def add(self, purchase: Purchase, **fields: object) -> None:
        """Record the next step of a purchase."""
        self._write({"purchase": purchase.purchase, **fields})

    def _write(self, fields: dict[str, Any]) -> None:
        """Append a ledger line and sync it to disk. A failed write is undone if possible."""
        line = json.dumps({"format": FORMAT, **fields})
        with suppress(OSError):
            if self.path.stat().st_size != self._size:
                self._load()  # keep lines that the user added while the run was queued
        data = f"{line}\n".encode() if self._ends_in_newline else f"\n{line}\n".encode()
        try:
            with self.path.open("ab") as file:
                file.truncate(self._size)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            with suppress(OSError):  # an unsent submission must not appear in the ledger
                os.truncate(self.path, self._size)
            # Counts can be fetched again, but an id or a refusal would be lost.
            by_hand = f", add the line {line} to it," if fields.keys() & {"job", "refusal"} else ""
            raise InputError(
                f"cannot write {self.path} ({error.strerror}); fix that{by_hand} and run "
                "the same command"
            ) from None
        if not self._size:
            _sync_folder(self.path.parent)
        self._size += len(data)
        self._ends_in_newline = True
        self._apply(fields)

    def _load(self) -> None:
        try:
            data = self.path.read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return
        except OSError as error:
            raise InputError(f"cannot read {self.path} ({error.strerror}); fix that") from None
        last_line = data.rpartition(b"\n")[2]
        if _is_half_written(last_line):  # a step that was never taken
            data = data.removesuffix(last_line)
        self._size, self._ends_in_newline = len(data), data.endswith(b"\n") or not data
        self.purchases = []
        for number, fields in self._entries(data):
            self._check_keys(number, fields)
            try:
                self._apply(fields)
            except (ValueError, LookupError, TypeError):
                raise self._damaged(number) from None

    def _entries(self, data: bytes) -> Iterator[tuple[int, dict[str, Any]]]:
        """Yield each JSON object with its line number, whatever its spacing or encoding."""
        # Windows PowerShell appends in UTF-16, which is ASCII with zero bytes in between.
        data = data.replace(b"\0", b"").replace(b"\xff\xfe", b"").replace(b"\xef\xbb\xbf", b"")
        decoder = json.JSONDecoder()
        for number, line in enumerate(data.decode(errors="replace").split("\n"), 1):
            while line := line.strip():
                try:
                    fields, end = decoder.raw_decode(line)
                except (ValueError, RecursionError):
                    raise self._damaged(number) from None
                if not isinstance(fields, dict):
                    raise self._damaged(number)
                yield number, fields
                line = line[end:]

    def _check_keys(self, number: int, fields: dict[str, Any]) -> None:
        stored_format = fields.pop("format", FORMAT)
        if not isinstance(stored_format, int):
            raise self._damaged(number)
        if stored_format > FORMAT:
            raise InputError(f"{self.path} has a format newer than {FORMAT}; upgrade twtq_pl")
        if unknown := sorted(fields.keys() - Purchase.model_fields.keys()):
            advice = suggestion(unknown[0], ("purchase", "job", "failure", "refusal"))
            raise InputError(f"{self.path}, line {number} has the key {unknown[0]!r}; {advice}")

    def _apply(self, fields: dict[str, Any]) -> None:
        number = fields["purchase"]
        if number == len(self.purchases):
            self.purchases.append(Purchase(**fields))
        else:
            self.purchases[number] = Purchase(**{**dict(self.purchases[number]), **fields})

    def _damaged(self, number: int) -> InputError:
        return InputError(
            f"{self.path}, line {number} is damaged, so what was bought is unknown; correct that "
            "line or restore the file, or use another folder with what is left of the budget"
        )


def _is_half_written(line: bytes) -> bool:
    """Whether a final line without a newline was written by `Ledger` and truncated by a crash.

    A complete line typed by a user does not count: it is read, or reported as damaged.
    """
    line = line.rstrip(b"\0")
    starts_as_ours = line.startswith(_LINE_START) or _LINE_START.startswith(line)
    return starts_as_ours and line.count(b"{") > line.count(b"}")


def _sync_folder(folder: Path) -> None:
    """Sync a folder to disk, so that a crash cannot lose the entry of a new file in it."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
