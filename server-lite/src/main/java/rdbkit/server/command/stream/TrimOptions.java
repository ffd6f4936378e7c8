package rdbkit.server.command.stream;

import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.record.StreamId;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.type.stream.References;
import rdbkit.server.type.stream.Trim;

/** The options that XADD and XTRIM share. */
final class TrimOptions {
  private static final int DEFAULT_LIMIT_NODES = 100;
  private static final int MAX_DEFAULT_NODE_ENTRIES = 10_000;
  private static final int USUAL_NODE_ENTRIES = 100;
  private static final int NO_LIMIT_GIVEN = -1;

  private boolean trims;
  private long maxLength;
  private @Nullable StreamId minId;
  private boolean approximate;
  private long limit = NO_LIMIT_GIVEN;
  private @Nullable References references;

  /** The mode that an argument names, if any. */
  static @Nullable References referencesAt(Call call, int index) {
    for (References mode : References.values()) {
      if (call.is(index, mode.name())) return mode;
    }
    return null;
  }

  /** Reads the option at {@code at}. Returns the index after it, or {@code at} if there is none. */
  int read(Call call, int at) {
    if (references == null && (references = referencesAt(call, at)) != null) return at + 1;
    if (at + 1 == call.count()) return at;
    if (call.is(at, "MAXLEN") || call.is(at, "MINID")) return readThreshold(call, at);
    if (!call.is(at, "LIMIT")) return at;
    limit = call.longArg(at + 1);
    if (limit < 0) throw CommandException.error("The LIMIT argument must be >= 0.");
    return at + 2;
  }

  private int readThreshold(Call call, int at) {
    if (trims) throw refusal("MAXLEN and MINID options at the same time are not compatible");
    trims = true;
    boolean hasSign = at + 2 < call.count() && (call.is(at + 1, "~") || call.is(at + 1, "="));
    approximate = hasSign && call.is(at + 1, "~");
    int threshold = hasSign ? at + 2 : at + 1;
    if (call.is(at, "MINID")) minId = IdArguments.id(call, threshold);
    else maxLength = call.longArg(threshold);
    if (maxLength < 0) throw CommandException.error("The MAXLEN argument must be >= 0.");
    return threshold + 1;
  }

  /** Checks the options against each other; returns null if they ask for no trimming. */
  @Nullable Trim finish(Call call, boolean required) {
    if (limit > 0 && !trims) {
      throw refusal("LIMIT cannot be used without specifying a trimming strategy");
    }
    if (required && !trims) throw refusal("XTRIM must be called with a trimming strategy");
    // A log has the exact threshold that was reached, with the client's LIMIT still beside it.
    boolean logged = call.repeatsHistory();
    if (limit != NO_LIMIT_GIVEN && !approximate && !logged) {
      throw refusal("LIMIT cannot be used without the special ~ option");
    }
    if (!trims) return null;
    long mostEntries = limit == NO_LIMIT_GIVEN ? defaultLimit(call) : limit;
    return new Trim(
        maxLength,
        minId,
        approximate,
        approximate && !logged ? mostEntries : 0,
        Objects.requireNonNullElse(references, References.KEEPREF));
  }

  /** Whether a server with other nodes, or an older one, would not do the same with these words. */
  boolean needsRestating() {
    return approximate || references != null;
  }

  static CommandException refusal(String reason) {
    return CommandException.unknownSyntax("syntax error, " + reason);
  }

  private static long defaultLimit(Call call) {
    long perNode = call.config().get(Settings.STREAM_NODE_MAX_ENTRIES);
    return DEFAULT_LIMIT_NODES
        * (perNode == 0 ? USUAL_NODE_ENTRIES : Math.min(perNode, MAX_DEFAULT_NODE_ENTRIES));
  }
}
