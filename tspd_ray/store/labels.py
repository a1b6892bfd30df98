"""The classes of a store's instances. They stand beside the runs, so that stored runs get them too."""

import json
import uuid
from datetime import UTC, datetime

from tspd_ray.model.errors import TspdError
from tspd_ray.store.folder import Folder


def stored_labels(folder: Folder) -> dict[str, str]:
    """By the instance's hash. A later file wins."""
    labels: dict[str, str] = {}
    for name in (name for name in folder.files("_labels") if name.endswith(".json") and name[0] != "."):
        try:
            labels |= {key: str(label) for key, label in json.loads(folder.read(f"_labels/{name}")).items()}
        except (ValueError, AttributeError):
            raise TspdError(
                f"{folder.label}/_labels/{name} is damaged; delete it, and run the sweep again"
            ) from None
    return labels


def store_labels(folder: Folder, labels: dict[str, str]) -> None:
    if labels and not labels.items() <= stored_labels(folder).items():
        name = f"_labels/{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{uuid.uuid4().hex[:8]}.json"
        folder.write(name, json.dumps(labels).encode())
