"""Each instance is kept once beside its runs, so that they can be checked and drawn without its file.

An instance's file is a NumPy archive: its arrays by their names, and all else as JSON in the array `about`.
"""

import io
import json
import zipfile

import numpy as np

from tspd_ray.model.instance.content import from_parts, to_parts
from tspd_ray.model.instance.instance import Instance
from tspd_ray.store.folder import Folder, UnreadableFileError

# The underscore hides the folder from pyarrow and pandas, and the ending hides its files from DuckDB.
_SUBFOLDER = "_instances"
_ENDING = ".npz"


def store_instance(folder: Folder, instance: Instance) -> None:
    """Write the instance's file, unless the folder has it already."""
    file_name = _file_name(instance.content_hash)
    if folder.exists(file_name):
        return
    about, arrays = to_parts(instance)
    about_as_array = np.frombuffer(json.dumps(about).encode(), np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, about=about_as_array, **arrays)
    folder.write(file_name, buffer.getvalue())


def stored_hashes(folder: Folder) -> set[str]:
    """The content hashes of the instances that the folder holds."""
    return {file_name.removesuffix(_ENDING) for file_name in folder.files(_SUBFOLDER)}


def load_instance(folder: Folder, content_hash: str, name: str) -> Instance:
    """Read a stored instance, and give it this name. Its file has none, as one content may have several."""
    return folder.with_retries(lambda: _read_instance(folder, _file_name(content_hash), name))


def _read_instance(folder: Folder, file_name: str, name: str) -> Instance:
    try:
        with np.load(io.BytesIO(folder.read(file_name))) as archive:
            arrays = dict(archive)
        about = json.loads(arrays.pop("about").tobytes())
    except (ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise UnreadableFileError(f"{folder.label}/{file_name} is damaged: {error}", file_name) from None
    return from_parts(name, about, arrays)


def _file_name(content_hash: str) -> str:
    return f"{_SUBFOLDER}/{content_hash}{_ENDING}"
