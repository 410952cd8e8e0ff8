"""Build and check the documentation site. Run `python -m docsite --help` in the repository."""


class SiteError(Exception):
    """Something in the notebooks or the site that a contributor has to mend."""
