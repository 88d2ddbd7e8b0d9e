"""The measurements of ``make bench``. Each speed is a ratio, taken side by side."""
