package rdbkit.format.check;

/** What a check's user expects. It decides only where content and name both leave a choice. */
public enum FileKind {
  AOF,
  RDB
}
