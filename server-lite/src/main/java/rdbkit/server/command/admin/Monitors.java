package rdbkit.server.command.admin;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.io.Quoting;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Engine;
import rdbkit.server.net.Clients;
import rdbkit.server.net.Connection;
import rdbkit.server.net.Transport;

/** MONITOR: shows each command to the clients that have asked for it. */
final class Monitors {
  private final List<Connection> monitors = new ArrayList<>();

  private Monitors() {}

  static void install(Engine engine, Clients clients) {
    var family = new Monitors();
    engine.commands().add("monitor", family::monitor);
    clients.onClose(family.monitors::remove);
  }

  private void monitor(Call call) {
    if (call.engine().isNested())
      throw CommandException.error("MONITOR isn't allowed for DENY BLOCKING client");
    Connection client = Connection.of(call);
    client.state().monitoring = true;
    if (!monitors.contains(client)) monitors.add(client);
    call.engine().setMonitor(this::show);
    call.reply().ok();
  }

  private void show(Call call) {
    monitors.removeIf(client -> !client.state().monitoring);
    if (monitors.isEmpty()) call.engine().setMonitor(null);
    if (monitors.isEmpty() || call.command().has(CommandFlag.ADMIN)) return;
    Instant now = call.engine().clock().instant();
    var line = new StringBuilder();
    line.append(
        String.format(
            Locale.ROOT,
            "%d.%06d [%d %s]",
            now.getEpochSecond(),
            now.getNano() / 1000,
            call.session().db(),
            source(call)));
    for (int i = 0; i < call.count(); i++) {
      line.append(' ').append(Quoting.quote(Redaction.shownArgument(call, i)));
    }
    // A status is given with a character for each byte.
    String status = new String(line.toString().getBytes(UTF_8), ISO_8859_1);
    monitors.forEach(client -> client.push(reply -> reply.status(status)));
  }

  private static String source(Call call) {
    if (!(call.session().owner() instanceof Connection client)) return "lua";
    Transport transport = client.transport();
    return transport.isUnix()
        ? "unix:" + call.config().get(Settings.UNIXSOCKET)
        : transport.remote();
  }
}
