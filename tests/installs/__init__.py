"""Installing the last commit as users do. These need a package index, and take minutes."""
