"""The export as one zip file."""

import io
import zipfile
from pathlib import Path

from coplan.classroom.debrief.codebook import TABLES


def export(folder: Path) -> bytes:
    """What ``write_debrief`` has written, and every run folder. It holds no token."""
    runs = [run for run in sorted(folder.glob("runs/*")) if not run.name.startswith(".")]
    files = [
        folder / "debrief.html",
        *(folder / table.file for table in TABLES),
        *sorted(folder.glob("replays/*.html")),
        *(path for run in runs for path in sorted(run.rglob("*")) if path.is_file()),
    ]
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in files:
            archive.write(path, path.relative_to(folder))
    return buffer.getvalue()
