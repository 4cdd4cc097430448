"""Read sets of points from other tools' files, and write points that read back exactly."""

from r2core.files.sets import PointSet

__all__ = ["PointSet"]
