"""Reading and writing logs: the one place where a user's table becomes samples."""
