package rdbkit.cli.rules;

/** How many keys there are, in all or of a pattern, and what memory they take. */
record Totals(long keys, long memoryBytes) {}
