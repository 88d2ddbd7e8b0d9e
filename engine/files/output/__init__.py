"""The output folder: writing it, saving the job in it, resuming it and reading it back."""
