from r2core.study.plan import REVISIONS

__all__ = ["REVISIONS"]
