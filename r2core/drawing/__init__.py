"""What all pictures and pages share: the `style`, pictures of any `sets`, and HTML `pages`."""

__all__ = ["pages", "sets", "style"]
