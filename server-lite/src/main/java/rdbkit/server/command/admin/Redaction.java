package rdbkit.server.command.admin;

import rdbkit.format.io.Slice;
import rdbkit.server.engine.Call;

/** Keeps passwords out of what MONITOR and SLOWLOG show. */
final class Redaction {
  private static final int FIRST_MIGRATE_OPTION = 6;

  private Redaction() {}

  static Slice shownArgument(Call call, int index) {
    return index > 0 && isSecret(call, index) ? Slice.utf8("(redacted)") : call.arg(index);
  }

  private static boolean isSecret(Call call, int index) {
    return switch (call.command().name()) {
      case "auth" -> true;
      case "hello" -> call.is(index - 1, "AUTH") || (index > 2 && call.is(index - 2, "AUTH"));
      case "config|set" -> index % 2 == 1 && call.keyword(index - 1).matches(".*(PASS|AUTH|USER)");
      case "migrate" -> isMigrationSecret(call, index);
      default -> false;
    };
  }

  private static boolean isMigrationSecret(Call call, int index) {
    for (int i = FIRST_MIGRATE_OPTION; i < index && !call.is(i, "KEYS"); i++) {
      i += call.is(i, "AUTH") ? 1 : call.is(i, "AUTH2") ? 2 : 0;
      if (i >= index) return true;
    }
    return false;
  }
}
