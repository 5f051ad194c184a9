"""Getting solver runs done: their record, their queue and their attempts."""
