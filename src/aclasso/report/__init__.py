"""Every sentence, table, plot and page about one table."""
