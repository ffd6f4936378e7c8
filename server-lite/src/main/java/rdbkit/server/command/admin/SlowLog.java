package rdbkit.server.command.admin;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Slice;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Reply;
import rdbkit.server.net.Connection;

/** The latest commands that ran longer than {@code slowlog-log-slower-than}. */
final class SlowLog {
  private static final int MAX_WORDS = 32;
  private static final int MAX_WORD_BYTES = 128;
  private static final int DEFAULT_COUNT = 10;
  private static final String HELP =
      """
      GET [<count>]
          The newest entries: 10 unless told, all for -1.
      LEN | RESET
          Count the entries, or drop them.
      """;

  private record Entry(
      long id, long unixSeconds, long micros, List<byte[]> words, String address, String name) {}

  private final Deque<Entry> newestFirst = new ArrayDeque<>();
  private long thresholdMicros;
  private long nextId;

  private SlowLog() {}

  static void install(Engine engine) {
    var log = new SlowLog();
    engine
        .config()
        .follow(
            Settings.SLOWLOG_LOG_SLOWER_THAN,
            micros -> log.thresholdMicros = micros < 0 ? Long.MAX_VALUE : micros);
    engine.config().onChange(Settings.SLOWLOG_MAX_LEN, log::trim);
    engine.addObserver(
        (call, micros) -> {
          if (micros >= log.thresholdMicros) log.add(call, micros);
        });
    CommandTable commands = engine.commands();
    commands.add("slowlog|help", call -> call.reply().help("SLOWLOG", HELP));
    commands.add("slowlog|get", log::get);
    commands.add("slowlog|len", call -> call.reply().integer(log.newestFirst.size()));
    commands.add(
        "slowlog|reset",
        call -> {
          log.trim(0);
          call.reply().ok();
        });
  }

  private void add(Call call, long micros) {
    if (call.command().has(CommandFlag.SKIP_SLOWLOG)) return;
    int shown = call.count() > MAX_WORDS ? MAX_WORDS - 1 : call.count();
    List<byte[]> words = new ArrayList<>();
    for (int i = 0; i < shown; i++) words.add(shortened(Redaction.shownArgument(call, i)));
    if (shown < call.count()) words.add(more(call.count() - shown, "arguments"));
    Connection client = call.session().owner() instanceof Connection connection ? connection : null;
    String address = client == null ? "" : client.transport().remote();
    String name = client == null ? "" : client.state().name;
    newestFirst.addFirst(
        new Entry(nextId++, call.engine().runningMillis() / 1000, micros, words, address, name));
    trim(call.config().get(Settings.SLOWLOG_MAX_LEN));
  }

  private static byte[] shortened(Slice word) {
    var shown = new ByteBuilder();
    shown.write(word.array(), word.offset(), Math.min(word.length(), MAX_WORD_BYTES));
    if (word.length() > MAX_WORD_BYTES) shown.write(more(word.length() - MAX_WORD_BYTES, "bytes"));
    return shown.toByteArray();
  }

  private static byte[] more(int count, String unit) {
    return ("... (" + count + " more " + unit + ")").getBytes(US_ASCII);
  }

  private void trim(long maxEntries) {
    while (newestFirst.size() > maxEntries) newestFirst.removeLast();
  }

  private void get(Call call) {
    if (call.count() > 3) throw call.subcommandSyntax();
    long count =
        call.count() == 2
            ? DEFAULT_COUNT
            : call.longArg(2, -1, Long.MAX_VALUE, "count should be greater than or equal to -1");
    List<Entry> entries = newestFirst.stream().limit(count < 0 ? Long.MAX_VALUE : count).toList();
    Reply reply = call.reply();
    reply.array(entries.size());
    for (Entry entry : entries) {
      reply.array(6);
      reply.integer(entry.id);
      reply.integer(entry.unixSeconds);
      reply.integer(entry.micros);
      reply.array(entry.words.size());
      entry.words.forEach(reply::bulk);
      reply.bulk(entry.address);
      reply.bulk(entry.name);
    }
  }
}
