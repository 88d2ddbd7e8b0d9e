"""The kinds of data that condition a variable. ``kind.py`` says how to declare one."""
