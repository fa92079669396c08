"""The HTML pages about one table, and the base that a study's page shares."""
