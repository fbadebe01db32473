"""Reading and writing cases, schedules and results."""
