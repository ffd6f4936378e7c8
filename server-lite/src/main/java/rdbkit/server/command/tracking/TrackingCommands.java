package rdbkit.server.command.tracking;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Reply;
import rdbkit.server.net.Clients;
import rdbkit.server.net.Connection;
import rdbkit.server.net.TrackingMode;
import rdbkit.server.net.TrackingMode.Scope;

/** CLIENT TRACKING, CACHING, GETREDIR and TRACKINGINFO. */
final class TrackingCommands {
  private static final String RESTART_FIRST =
      " before disabling tracking for this client, and then re-enabling it with a different mode.";

  /** What follows ON or OFF. */
  private final class Options {
    final Set<Scope> scopes = EnumSet.noneOf(Scope.class);
    final List<Bytes> prefixes = new ArrayList<>();
    long redirectId;
    boolean noLoop;

    Options(Call call) {
      for (int i = 3; i < call.count(); i++) {
        switch (call.keyword(i)) {
          case "BCAST", "OPTIN", "OPTOUT" -> scopes.add(Scope.valueOf(call.keyword(i)));
          case "NOLOOP" -> noLoop = true;
          case "PREFIX" -> prefixes.add(call.arg(++i).toBytes());
          case "REDIRECT" -> redirect(call, ++i);
          default -> throw CommandException.syntax();
        }
      }
    }

    private void redirect(Call call, int index) {
      if (redirectId != 0 && index < call.count()) {
        throw CommandException.error("A client can only redirect to a single other client");
      }
      redirectId = call.longArg(index);
      if (clients.find(redirectId) == null) {
        throw CommandException.error("The client ID you want redirect to does not exist");
      }
    }

    /** The one scope that is asked for, if a client in {@code present} may have it. */
    Scope scope(@Nullable TrackingMode present) {
      boolean broadcast = scopes.contains(Scope.BCAST);
      if (!broadcast && !prefixes.isEmpty()) {
        throw CommandException.error("PREFIX option requires BCAST mode to be enabled");
      }
      if (present != null && broadcast != (present.scope == Scope.BCAST)) {
        throw CommandException.error("You can't switch BCAST mode on/off" + RESTART_FIRST);
      }
      if (scopes.size() > 1) {
        throw CommandException.error(
            broadcast
                ? "OPTIN and OPTOUT are not compatible with BCAST"
                : "You can't specify both OPTIN mode and OPTOUT mode");
      }
      if (scopes.isEmpty()) return Scope.READ;
      Scope scope = scopes.iterator().next();
      if (present != null && present.scope != Scope.READ && present.scope != scope) {
        throw CommandException.error("You can't switch OPTIN/OPTOUT mode" + RESTART_FIRST);
      }
      return scope;
    }
  }

  private final Tracking tracking;
  private final Clients clients;

  TrackingCommands(Tracking tracking, Clients clients) {
    this.tracking = tracking;
    this.clients = clients;
  }

  void install(CommandTable commands) {
    commands.add("client|tracking", this::tracking);
    commands.add("client|caching", TrackingCommands::caching);
    commands.add("client|getredir", call -> call.reply().integer(redirectId(modeOf(call))));
    commands.add("client|trackinginfo", TrackingCommands::info);
  }

  private void tracking(Call call) {
    var options = new Options(call);
    switch (call.keyword(2)) {
      case "ON" -> start(Connection.of(call), options);
      case "OFF" -> tracking.stop(Connection.of(call));
      default -> throw CommandException.syntax();
    }
    call.reply().ok();
  }

  private void start(Connection client, Options options) {
    TrackingMode present = client.state().tracking;
    Scope scope = options.scope(present);
    TrackingMode mode = present == null ? new TrackingMode() : present;
    requireNoOverlap(options.prefixes, mode.prefixes);
    mode.scope = scope;
    mode.redirectId = options.redirectId;
    mode.redirectIsBroken = false;
    mode.noLoop = options.noLoop;
    boolean wantsAll = scope == Scope.BCAST && options.prefixes.isEmpty();
    tracking.start(client, mode, wantsAll ? List.of(Bytes.utf8("")) : options.prefixes);
  }

  private static void requireNoOverlap(List<Bytes> prefixes, NavigableSet<Bytes> existing) {
    NavigableSet<Bytes> provided = new TreeSet<>();
    for (Bytes prefix : prefixes) {
      Bytes other = overlapping(prefix, existing);
      if (other != null) throw overlap(prefix, "an existing", other);
      other = overlapping(prefix, provided);
      if (other != null) throw overlap(other, "another provided", prefix);
      provided.add(prefix);
    }
  }

  /** Among prefixes that do not overlap each other, only a neighbour in their order can. */
  private static @Nullable Bytes overlapping(Bytes prefix, NavigableSet<Bytes> others) {
    Bytes shorter = others.floor(prefix);
    if (shorter != null && Broadcasts.startsWith(prefix, shorter)) return shorter;
    Bytes longer = others.ceiling(prefix);
    return longer != null && Broadcasts.startsWith(longer, prefix) ? longer : null;
  }

  private static CommandException overlap(Bytes prefix, String kind, Bytes other) {
    return CommandException.error(
        "Prefix '%s' overlaps with %s prefix '%s'. Prefixes for a single client must not overlap."
            .formatted(
                new String(prefix.array(), ISO_8859_1),
                kind,
                new String(other.array(), ISO_8859_1)));
  }

  private static void caching(Call call) {
    TrackingMode mode = modeOf(call);
    if (mode == null) {
      throw CommandException.error(
          "CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled");
    }
    Scope needed =
        switch (call.keyword(2)) {
          case "YES" -> Scope.OPTIN;
          case "NO" -> Scope.OPTOUT;
          default -> throw CommandException.syntax();
        };
    if (mode.scope != needed) {
      throw CommandException.error(
          "CLIENT CACHING %s is only valid when tracking is enabled in %s mode."
              .formatted(call.keyword(2), needed));
    }
    mode.cachingSent = true;
    call.reply().ok();
  }

  private static void info(Call call) {
    TrackingMode mode = modeOf(call);
    List<String> flags = mode == null ? List.of("off") : flags(mode);
    Set<Bytes> prefixes = mode == null ? Set.of() : mode.prefixes;
    Reply reply = call.reply();
    reply.map(3);
    reply.bulk("flags");
    reply.set(flags.size());
    flags.forEach(reply::bulk);
    reply.bulk("redirect");
    reply.integer(redirectId(mode));
    reply.bulk("prefixes");
    reply.array(prefixes.size());
    prefixes.forEach(prefix -> reply.bulk(prefix.array()));
  }

  private static List<String> flags(TrackingMode mode) {
    List<String> flags = new ArrayList<>(List.of("on"));
    if (mode.scope != Scope.READ) {
      flags.add(mode.scope.name().toLowerCase(Locale.ROOT));
      if (mode.cachingSent) flags.add(mode.scope == Scope.OPTIN ? "caching-yes" : "caching-no");
    }
    if (mode.noLoop) flags.add("noloop");
    if (mode.redirectIsBroken) flags.add("broken_redirect");
    return flags;
  }

  private static @Nullable TrackingMode modeOf(Call call) {
    return Connection.of(call).state().tracking;
  }

  private static long redirectId(@Nullable TrackingMode mode) {
    return mode == null ? -1 : mode.redirectId;
  }
}
