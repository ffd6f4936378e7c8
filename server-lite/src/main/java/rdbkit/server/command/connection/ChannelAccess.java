package rdbkit.server.command.connection;

import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.internal.text.Glob;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.Gate;
import rdbkit.server.engine.Session;

/** Keeps clients and their scripts to the channels that the {@code user} line allows. */
final class ChannelAccess implements Gate {
  private static final String DENIAL = "No permissions to access a channel";

  private final List<Bytes> patterns;

  ChannelAccess(List<Bytes> patterns) {
    this.patterns = patterns;
  }

  @Override
  public @Nullable String refusal(Call call) {
    if (!call.command().has(CommandFlag.PUBSUB)) return null;
    IntStream all = IntStream.range(1, call.count());
    boolean allowed =
        switch (call.command().name()) {
          case "publish", "spublish" -> allows(call.arg(1));
          case "subscribe", "ssubscribe" -> all.allMatch(i -> allows(call.arg(i)));
          // Whether one pattern covers another is not worked out, in Redis either.
          case "psubscribe" -> all.allMatch(i -> patterns.contains(call.arg(i).toBytes()));
          default -> true;
        };
    if (allowed) return null;
    return (call.session().kind() == Session.Kind.SCRIPT
            ? "ERR ACL failure in script: "
            : "NOPERM ")
        + DENIAL;
  }

  private boolean allows(Slice channel) {
    return patterns.stream().anyMatch(pattern -> Glob.matches(pattern.slice(), channel));
  }
}
