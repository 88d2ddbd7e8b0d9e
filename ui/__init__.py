"""The dock and its dialogs. They collect settings and hold no simulation logic."""
