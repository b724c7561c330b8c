"""A run that is sampled or logged by window, seen as if each window were one long frame."""

from collections.abc import Iterator, Sequence

import polars as pl

from femtonet.analysis.selection import Selection


class _Snapshots(Selection):
    @property
    def frame_s(self) -> float:
        return super().frame_s * self.resolution_frames

    @property
    def frames(self) -> range:
        return range(-(-self.manifest["frames"] // self.resolution_frames))

    def batches(self, table: str, columns: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
        """Each node's first row in each window."""
        node = ["frame", "direction", "user" if table == "users" else "cell"]
        for batch in Selection(self.folder, self.manifest).batches(table):
            rows = batch.with_columns(pl.col("frame") // self.resolution_frames)
            yield rows.unique(node, keep="first", maintain_order=True).select(columns or pl.all())


def window_by_window(whole_run: Selection) -> Selection:
    return _Snapshots(whole_run.folder, whole_run.manifest) if whole_run.is_by_window else whole_run
