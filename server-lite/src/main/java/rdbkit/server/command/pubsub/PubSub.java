package rdbkit.server.command.pubsub;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.text.Glob;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.server.config.Config;
import rdbkit.server.config.KeyspaceEvents;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Reply;
import rdbkit.server.net.ClientState;
import rdbkit.server.net.Clients;
import rdbkit.server.net.Connection;
import rdbkit.server.runtime.Info;
import rdbkit.server.runtime.Service;

/** The pub/sub commands. With no cluster, shard channels are merely a second set of names. */
public final class PubSub implements Service {
  private static final String HELP =
      """
      CHANNELS [<pattern>] | SHARDCHANNELS [<pattern>]
          The channels that have subscribers.
      NUMSUB [<channel> ...] | SHARDNUMSUB [<channel> ...]
          How many subscribers each channel has, patterns not counted.
      NUMPAT
          How many patterns have subscribers.
      """;

  private final Config config;
  private final Subscriptions channels = new Subscriptions((state, n) -> state.channelCount = n);
  private final Subscriptions patterns = new Subscriptions((state, n) -> state.patternCount = n);
  private final Subscriptions shards = new Subscriptions((state, n) -> state.shardChannelCount = n);
  private Consumer<Call> relay = call -> {};

  public PubSub(Engine engine, Clients clients) {
    config = engine.config();
    engine.setKeyEventListener(this::notifyKeyEvent);
    clients.onClose(this::unsubscribeAll);
    CommandTable commands = engine.commands();
    Map.of("", channels, "p", patterns, "s", shards)
        .forEach(
            (prefix, kind) -> {
              commands.add(prefix + "subscribe", call -> subscribe(call, kind));
              commands.add(prefix + "unsubscribe", call -> unsubscribe(call, kind));
            });
    commands.add("publish", call -> published(call, publish(call.arg(1).toBytes(), call.arg(2))));
    commands.add(
        "spublish",
        call -> published(call, send(shards, "smessage", call.arg(1).toBytes(), call.arg(2))));
    commands.add("pubsub|help", call -> call.reply().help("PUBSUB", HELP));
    commands.add("pubsub|channels", call -> listNames(call, channels));
    commands.add("pubsub|shardchannels", call -> listNames(call, shards));
    commands.add("pubsub|numsub", call -> countListeners(call, channels));
    commands.add("pubsub|shardnumsub", call -> countListeners(call, shards));
    commands.add("pubsub|numpat", call -> call.reply().integer(patterns.names().size()));
  }

  /** Hands each PUBLISH to {@code relay}: it goes to replicas, though never into a log. */
  public void relayTo(Consumer<Call> relay) {
    this.relay = relay;
  }

  /** Ends all of a client's subscriptions without telling it. */
  public void unsubscribeAll(Connection client) {
    if (!client.state().isSubscribed()) return;
    List.of(channels, patterns, shards).forEach(kind -> kind.removeAll(client));
  }

  private void subscribe(Call call, Subscriptions kind) {
    Connection client = Connection.of(call);
    if (kind == shards && call.engine().isNested()) {
      throw CommandException.error("SSUBSCRIBE isn't allowed for a DENY BLOCKING client");
    }
    for (Bytes name : names(call)) {
      kind.add(client, name);
      confirm(call, kind, name);
    }
  }

  private void unsubscribe(Call call, Subscriptions kind) {
    Connection client = Connection.of(call);
    List<Bytes> names = call.count() == 1 ? kind.namesOf(client) : names(call);
    if (names.isEmpty()) confirm(call, kind, null);
    for (Bytes name : names) {
      kind.remove(client, name);
      confirm(call, kind, name);
    }
  }

  private static List<Bytes> names(Call call) {
    return IntStream.range(1, call.count()).mapToObj(i -> call.arg(i).toBytes()).toList();
  }

  private void confirm(Call call, Subscriptions kind, @Nullable Bytes name) {
    Connection client = Connection.of(call);
    ClientState state = client.state();
    client.pushAsReply(
        reply -> {
          reply.push(3);
          reply.bulk(call.command().name());
          reply.bulk(name == null ? null : name.array());
          reply.integer(
              kind == shards ? state.shardChannelCount : state.channelCount + state.patternCount);
        });
  }

  private void published(Call call, int receivers) {
    relay.accept(call);
    call.reply().integer(receivers);
  }

  private int publish(Bytes channel, Slice message) {
    int receivers = send(channels, "message", channel, message);
    for (Bytes pattern : patterns.names()) {
      if (Glob.matches(pattern.slice(), channel.slice())) {
        receivers +=
            deliver(
                patterns.listeners(pattern), "pmessage", pattern.slice(), channel.slice(), message);
      }
    }
    return receivers;
  }

  private static int send(Subscriptions kind, String type, Bytes channel, Slice message) {
    return deliver(kind.listeners(channel), type, channel.slice(), message);
  }

  private static int deliver(Set<Connection> listeners, String type, Slice... parts) {
    Consumer<Reply> message =
        reply -> {
          reply.push(1 + parts.length);
          reply.bulk(type);
          for (Slice part : parts) reply.bulk(part);
        };
    listeners.forEach(listener -> listener.push(message));
    return listeners.size();
  }

  private void notifyKeyEvent(int db, Slice key, String event) {
    if (channels.names().isEmpty() && patterns.names().isEmpty()) return;
    KeyspaceEvents events = config.get(Settings.NOTIFY_KEYSPACE_EVENTS);
    if (events.toKeyChannel()) {
      var channel = new ByteBuilder();
      channel.write(Slice.utf8("__keyspace@" + db + "__:"));
      channel.write(key);
      publish(Bytes.wrap(channel.toByteArray()), Slice.utf8(event));
    }
    if (events.toEventChannel()) publish(Bytes.utf8("__keyevent@" + db + "__:" + event), key);
  }

  private static void listNames(Call call, Subscriptions kind) {
    if (call.count() > 3) throw call.subcommandSyntax();
    List<Bytes> names =
        kind.names().stream()
            .filter(name -> call.count() == 2 || Glob.matches(call.arg(2), name.slice()))
            .toList();
    call.reply().array(names.size());
    names.forEach(name -> call.reply().bulk(name.array()));
  }

  private static void countListeners(Call call, Subscriptions kind) {
    call.reply().array(2L * (call.count() - 2));
    for (int i = 2; i < call.count(); i++) {
      call.reply().bulk(call.arg(i));
      call.reply().integer(kind.listeners(call.arg(i).toBytes()).size());
    }
  }

  @Override
  public void describe(Info info) {
    info.section(Info.Section.STATS)
        .add("pubsub_channels", channels.names().size())
        .add("pubsub_patterns", patterns.names().size())
        .add("pubsubshard_channels", shards.names().size());
  }
}
