"""The method ``patch``: a sequential draft, which is then refined patch by patch."""
