"""The method ``patch`` for jobs with both categorical and continuous variables."""
