"""Writes results, and never leaves a file half written."""

import csv
import io
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from rulekit.errors import RulekitError


def check_target(path: Path, suffixes: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuses a wrong target before any work is done."""
    if path.suffix.lower() not in suffixes:
        raise RulekitError(f"{path} cannot be written: its name must end in {' or '.join(suffixes)}")
    if not path.parent.is_dir():
        raise RulekitError(
            f"{path} cannot be written: the folder {path.parent} does not exist; create it first"
        )
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise RulekitError(f"{path} is an input of this run, and would be lost; choose another name")


def write_whole(path: Path, content: bytes) -> None:
    target = path.resolve()
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".rulekit-") as folder:
            draft = Path(folder) / target.name
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
    except OSError as error:
        raise RulekitError(
            f"{path} cannot be written: {error.strerror}; close it if it is open, or choose another place"
        ) from None


def csv_text(columns: Mapping[str, Sequence[Any]]) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(map(_inert, values) for values in columns.values()), strict=True))
    return out.getvalue()


def _inert(value: Any) -> Any:
    """A spreadsheet would run a text that starts like a formula."""
    return "'" + value if isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@") else value


def parquet_bytes(columns: Mapping[str, Sequence[Any]], about: str) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet

    out = io.BytesIO()
    # A column that is empty throughout keeps the type that it has in other runs.
    kinds = {name: pa.float64() if name.endswith(("utilisation", "]")) else pa.string() for name in columns}
    arrays = {
        name: pa.array(values, kinds[name] if all(one is None for one in values) else None)
        for name, values in columns.items()
    }
    pyarrow.parquet.write_table(pa.table(arrays, metadata={"rulekit": about}), out)
    return out.getvalue()
