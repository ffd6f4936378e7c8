package rdbkit.format.check;

/** What the checks of all the files of one layout share. */
record Judging(Report report, Remedies remedies, ServerFit fit) {}
