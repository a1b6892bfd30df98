"""Where compiled code and prepared maps are kept. All of it can be made again, so it is safe to delete."""

import os
import tempfile
from pathlib import Path

from tspd_ray.model.errors import TspdError
from tspd_ray.system import try_writing_in, user_cache_folder, user_id


def cache_subfolder(name: str, purpose: str) -> Path:
    """A writable folder of this name: in TSPD_CACHE_DIR, the user's cache, or a temporary one.

    If there is none, the `TspdError` says that one is needed for this `purpose`.
    """
    user = user_id()
    temporary = Path(tempfile.gettempdir()) / ("tspd-ray" if user is None else f"tspd-ray-{user}")
    roots = [user_cache_folder() / "tspd-ray", temporary]
    if os.environ.get("TSPD_CACHE_DIR"):
        roots.insert(0, Path(os.environ["TSPD_CACHE_DIR"]))

    for root in roots:
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so one that another user prepared is not to be trusted.
            if root == temporary and user is not None and root.stat().st_uid != user:
                continue
            (root / name).mkdir(exist_ok=True)
            try_writing_in(root / name)
        except OSError:
            continue
        return root / name
    raise TspdError(f"found no writable folder for {purpose}; name one in TSPD_CACHE_DIR")
