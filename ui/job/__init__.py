"""The pages of the dock that describe a job."""
