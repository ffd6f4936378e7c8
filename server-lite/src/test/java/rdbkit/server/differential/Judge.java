package rdbkit.server.differential;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import rdbkit.testing.Caller;
import rdbkit.testing.Dataset;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.RespValue;
import rdbkit.testing.workload.Step;

/** A real server whose answers ours are held against. */
final class Judge implements AutoCloseable {
  /** Not those of expiry, whose timing is each server's own. */
  static final String EVENT_CLASSES = "Eg$lshzt";

  private static final String EVENT_PREFIX = "__keyevent@";
  private static final String END_OF_EVENTS = EVENT_PREFIX + "end";
  private static final String MUTE_OR_UNMUTE = EVENT_PREFIX + "mute";
  private static final byte[] PAST_TIME = {'1', '0', '0', '0'};

  private final Reference reference;
  private final RealServer server;
  private final RespClient control;
  private final Map<String, Boolean> readOnlyByName = new HashMap<>();
  private List<String> events = List.of();

  Judge(Reference reference) {
    this.reference = reference;
    server = RealServer.start(reference, "notify-keyspace-events " + EVENT_CLASSES);
    control = server.connect();
  }

  /** Whether a step writes with a past time; see testdata/workloads/README.md. */
  static boolean notifiesDifferently(Step step) {
    return step.words().stream().anyMatch(word -> Arrays.equals(word, PAST_TIME))
        && step.toString().matches("(?i)(.* [EP]XAT|HP?EXPIREAT \\S+) 1000( .*)?");
  }

  /** Runs {@code steps} on an empty server, over a new connection. */
  List<RespValue> replies(List<Step> steps, int protocol) {
    try (RespClient client = RespClient.connect(server.port());
        RespClient subscriber = RespClient.connect(server.port())) {
      client.ok("FLUSHALL");
      client.ok("HELLO", protocol);
      subscriber.ok("PSUBSCRIBE", EVENT_PREFIX + "*");
      List<List<byte[]>> commands = new ArrayList<>();
      List<Integer> places = new ArrayList<>();
      for (Step step : steps) {
        boolean muted = notifiesDifferently(step);
        if (muted) commands.add(Caller.toBytes("PUBLISH", MUTE_OR_UNMUTE, ""));
        places.add(commands.size());
        commands.add(step.words());
        if (muted) commands.add(Caller.toBytes("PUBLISH", MUTE_OR_UNMUTE, ""));
      }
      List<RespValue> replies = client.pipeline(commands);
      control.ok("PUBLISH", END_OF_EVENTS, "");
      events = readEvents(subscriber);
      return places.stream().map(replies::get).toList();
    }
  }

  /** What the last steps notified, each as database, event and key: {@code 0 del list:1}. */
  List<String> events() {
    return events;
  }

  /** What the server holds after it has been emptied and sent these commands. */
  Dataset datasetAfter(List<List<byte[]>> log) {
    control.ok("FLUSHALL");
    control.pipeline(log);
    return dataset();
  }

  private static List<String> readEvents(RespClient subscriber) {
    List<String> heard = new ArrayList<>();
    for (boolean muted = false; ; ) {
      RespValue message = subscriber.read();
      String channel = message.get(2).text();
      if (channel.equals(END_OF_EVENTS)) return heard;
      String dbAndEvent = channel.substring(EVENT_PREFIX.length()).replace("__:", " ");
      if (channel.equals(MUTE_OR_UNMUTE)) muted = !muted;
      else if (!muted) heard.add(dbAndEvent + " " + message.get(3).text());
    }
  }

  Dataset dataset() {
    return Dataset.dump(control);
  }

  boolean isReadOnly(Step step) {
    return readOnlyByName.computeIfAbsent(
        step.name(),
        name -> {
          RespValue info = control.ok("COMMAND", "INFO", name).get(0);
          return List.of("OBJECT", "XINFO").contains(name)
              || (!info.isNull() && info.get(2).texts().contains("readonly"));
        });
  }

  @Override
  public void close() {
    server.close();
  }

  @Override
  public String toString() {
    return reference.toString();
  }
}
