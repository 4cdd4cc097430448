from r2core.study.store import claim

__all__ = ["claim"]
