"""`tspd compact`"""

from tspd_ray.cli.flags import Store


def compact(store: Store) -> None:
    """Merge a results folder's small files. It is safe beside sweeps and queries, and against a kill."""
    from tspd_ray.store import compaction

    done = compaction.compact(store)
    print(
        f"Files: {done.files_before:,} before, {done.files_after:,} now. "
        f"MB: {done.bytes_before / 1e6:,.2f} before, {done.bytes_after / 1e6:,.2f} now."
    )
    if done.in_use:
        print(f"Left alone until their writers end, or have rested for an hour: {done.in_use:,}.")
