"""The method ``patch`` for categorical variables."""
