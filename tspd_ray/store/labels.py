"""The labels by which a sweep sorts its instances into classes for reports.

They are kept in files of their own and not in the rows, so that runs which are stored already get them too.
"""

import json
import uuid
from datetime import UTC, datetime

from tspd_ray.store.folder import Folder, UnreadableFileError

_SUBFOLDER = "_labels"


def stored_labels(folder: Folder) -> dict[str, str]:
    """Each instance's label, by its content hash. The files' names sort by time, and a later file wins."""

    def read() -> dict[str, str]:
        labels: dict[str, str] = {}
        for name in folder.files(_SUBFOLDER):
            if name.endswith(".json") and not name.startswith("."):
                labels |= _read_labels(folder, f"{_SUBFOLDER}/{name}")
        return labels

    return folder.with_retries(read)


def store_labels(folder: Folder, labels: dict[str, str]) -> None:
    """Write these labels to a new file, unless all of them are in force already."""
    if not labels or labels.items() <= stored_labels(folder).items():
        return
    name = f"{_SUBFOLDER}/{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{uuid.uuid4().hex[:8]}.json"
    folder.write(name, json.dumps(labels).encode())


def _read_labels(folder: Folder, name: str) -> dict[str, str]:
    try:
        document = json.loads(folder.read(name))
        return {content_hash: str(label) for content_hash, label in document.items()}
    except (ValueError, AttributeError):
        message = f"{folder.label}/{name} is damaged; delete it, and run the sweep again"
        raise UnreadableFileError(message, name) from None
