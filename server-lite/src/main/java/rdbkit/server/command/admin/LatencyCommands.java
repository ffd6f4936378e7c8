package rdbkit.server.command.admin;

import java.math.BigDecimal;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.LatencyEvents;
import rdbkit.server.engine.LatencyEvents.Sample;
import rdbkit.server.engine.LatencyEvents.Series;
import rdbkit.server.engine.Reply;
import rdbkit.server.engine.ServerCommand;
import rdbkit.server.runtime.Info;

/** LATENCY: the delays that passed a threshold, and how long each kind of command takes. */
final class LatencyCommands {
  private static final int FIRST_BUCKET_NANOS = 1024;
  private static final String HELP =
      """
      LATEST
          For each event that reached latency-monitor-threshold: when, how long, and the longest.
      HISTORY <event> | GRAPH <event>
          The event's last 160 samples, as numbers or as a chart.
      DOCTOR
          The events in words, with what to do about them.
      RESET [<event> ...]
          Forget these events, or all.
      HISTOGRAM [<command> ...]
          How many calls took up to 1, 2, 4 ... microseconds.
      """;

  private LatencyCommands() {}

  static void install(CommandTable commands) {
    commands.add("latency|help", call -> call.reply().help("LATENCY", HELP));
    commands.add("latency|latest", LatencyCommands::latest);
    commands.add("latency|history", LatencyCommands::history);
    commands.add("latency|graph", LatencyCommands::graph);
    commands.add(
        "latency|doctor",
        call -> call.reply().verbatim(LatencyReports.doctor(call.engine().latency())));
    commands.add("latency|reset", LatencyCommands::reset);
    commands.add("latency|histogram", LatencyCommands::histogram);
  }

  /** The section Latencystats of INFO. */
  static void describe(Engine engine, Info.Fields fields) {
    if (!engine.config().get(Settings.LATENCY_TRACKING)) return;
    for (ServerCommand command : engine.commands().all()) {
      Histogram durations = command.durations();
      if (durations == null) continue;
      var line = new StringJoiner(",");
      for (BigDecimal percentile :
          engine.config().get(Settings.LATENCY_TRACKING_INFO_PERCENTILES)) {
        double micros = durations.getValueAtPercentile(percentile.doubleValue()) / 1000.0;
        line.add(String.format(Locale.ROOT, "p%s=%.3f", percentile.toPlainString(), micros));
      }
      fields.add("latency_percentiles_usec_" + command.name(), line.toString());
    }
  }

  private static void latest(Call call) {
    Map<String, Series> byEvent = call.engine().latency().byEvent();
    Reply reply = call.reply();
    reply.array(byEvent.size());
    byEvent.forEach(
        (event, series) -> {
          reply.array(4);
          reply.bulk(event);
          reply.integer(series.latest().unixSeconds());
          reply.integer(series.latest().millis());
          reply.integer(series.maxMillis());
        });
  }

  private static void history(Call call) {
    Series series = call.engine().latency().byEvent().get(call.text(2));
    List<Sample> samples = series == null ? List.of() : series.samples();
    Reply reply = call.reply();
    reply.array(samples.size());
    for (Sample sample : samples) {
      reply.array(2);
      reply.integer(sample.unixSeconds());
      reply.integer(sample.millis());
    }
  }

  private static void graph(Call call) {
    String event = call.text(2);
    Series series = call.engine().latency().byEvent().get(event);
    if (series == null)
      throw CommandException.error("No samples available for event '" + event + "'");
    call.reply().verbatim(LatencyReports.graph(event, series, System.currentTimeMillis() / 1000));
  }

  private static void reset(Call call) {
    LatencyEvents events = call.engine().latency();
    List<String> names =
        call.count() == 2 ? List.copyOf(events.byEvent().keySet()) : arguments(call);
    int forgotten = 0;
    for (String name : names) {
      if (events.forget(name)) forgotten++;
    }
    call.reply().integer(forgotten);
  }

  private static void histogram(Call call) {
    CommandTable table = call.engine().commands();
    List<ServerCommand> commands =
        call.count() == 2
            ? table.all()
            : arguments(call).stream()
                .flatMap(name -> withSubcommands(table, name))
                .distinct()
                .toList();
    Reply reply = call.reply();
    int mark = reply.mark();
    int count = 0;
    for (ServerCommand command : commands) {
      Histogram durations = command.durations();
      if (durations == null) continue;
      reply.bulk(command.name());
      distribution(reply, durations);
      count++;
    }
    reply.mapFrom(mark, count);
  }

  private static Stream<ServerCommand> withSubcommands(CommandTable table, String name) {
    ServerCommand named = table.find(name);
    if (named == null) return Stream.empty();
    return table.all().stream()
        .filter(command -> command == named || command.spec().parent() == named.spec());
  }

  /** Running totals, at each power of two that adds to them. */
  private static void distribution(Reply reply, Histogram durations) {
    reply.map(2);
    reply.bulk("calls");
    reply.integer(durations.getTotalCount());
    reply.bulk("histogram_usec");
    int mark = reply.mark();
    int buckets = 0;
    for (long nanos = FIRST_BUCKET_NANOS, total = 0;
        total < durations.getTotalCount();
        nanos *= 2) {
      long before = total;
      total = durations.getCountBetweenValues(0, nanos);
      if (total == before) continue;
      reply.integer(durations.highestEquivalentValue(nanos) / 1000);
      reply.integer(total);
      buckets++;
    }
    reply.mapFrom(mark, buckets);
  }

  private static List<String> arguments(Call call) {
    return IntStream.range(2, call.count()).mapToObj(call::text).toList();
  }
}
