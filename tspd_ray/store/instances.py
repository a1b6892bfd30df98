"""Each instance is kept once beside its runs, so that they can be checked and drawn without its file."""

import io
import json
import zipfile
from typing import Any

import numpy as np

from tspd_ray.model.errors import TspdError
from tspd_ray.model.instance import Instance
from tspd_ray.model.network import Network
from tspd_ray.store.folder import Folder


def store_instance(folder: Folder, instance: Instance) -> None:
    if folder.exists(name := _file_name(instance.content_hash)):
        return
    plain, arrays = instance.content()
    about = {**plain, "assumptions": instance.assumptions, "warnings": instance.warnings}
    about["weight_unit"] = instance.weight_unit
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, about=np.frombuffer(json.dumps(about).encode(), np.uint8), **arrays)
    folder.write(name, buffer.getvalue())


def stored_hashes(folder: Folder) -> set[str]:
    return {name.removesuffix(".npz") for name in folder.files("_instances")}


def load_instance(folder: Folder, content_hash: str, name: str) -> Instance:
    try:
        with np.load(io.BytesIO(folder.read(_file_name(content_hash)))) as file:
            arrays = dict(file)
        about = json.loads(arrays.pop("about").tobytes())
    except (ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise TspdError(f"{folder.label}/{_file_name(content_hash)} is damaged: {error}") from None
    truck, drone = (
        Network(
            about[f"{vehicle}_metric"],
            arrays.pop(f"{vehicle}_distance", None),
            arrays.pop(f"{vehicle}_time", None),
        )
        for vehicle in ("truck", "drone")
    )
    texts: Any = {key: tuple(about[key]) for key in ("names", "assumptions", "warnings")}
    return Instance(
        name,
        truck=truck,
        drone=drone,
        geographic=about["geographic"],
        defaults=about["defaults"],
        weight_unit=about.get("weight_unit"),
        **texts,
        **arrays,
    )


def _file_name(content_hash: str) -> str:
    # The underscore hides the folder from pyarrow and pandas, and the ending hides the file from DuckDB.
    return f"_instances/{content_hash}.npz"
