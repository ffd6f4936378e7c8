package rdbkit.server.command.admin;

import java.util.LongSummaryStatistics;
import java.util.Map;
import rdbkit.format.internal.text.Sizes;
import rdbkit.server.engine.LatencyEvents;
import rdbkit.server.engine.LatencyEvents.Sample;
import rdbkit.server.engine.LatencyEvents.Series;

/** The texts of LATENCY GRAPH and LATENCY DOCTOR. */
final class LatencyReports {
  private static final int COLUMNS = 80;
  private static final int BAR_COLUMNS = 60;
  private static final String DISK_ADVICE =
      "The disk under the log is slow, or something else is keeping it busy.";
  private static final Map<String, String> ADVICE =
      Map.of(
          "command", "SLOWLOG GET names the commands, if slowlog-log-slower-than is low enough.",
          "fast-command",
              "These do little work, so the process was held up: by the garbage collector, by swapping, or for want of a core.",
          "expire-cycle", "Many or large keys expire at the same time.",
          "eviction-cycle",
              "Much had to be evicted at once. A lower maxmemory-eviction-tenacity spreads that out.",
          "aof-write", DISK_ADVICE,
          "aof-fsync-always",
              DISK_ADVICE + " With appendfsync everysec, clients do not wait for it.");

  private LatencyReports() {}

  /** A bar for each sample, oldest first. The first two lines are those of Redis. */
  static String graph(String event, Series series, long nowSeconds) {
    LongSummaryStatistics millis = summary(series);
    var text = new StringBuilder();
    text.append(
        "%s - high %s ms, low %s ms (all time high %s ms)\n"
            .formatted(event, millis.getMax(), millis.getMin(), series.maxMillis()));
    text.append("-".repeat(COLUMNS)).append('\n');
    for (Sample sample : series.samples()) {
      String bar = "#".repeat((int) Math.max(1, BAR_COLUMNS * sample.millis() / millis.getMax()));
      text.append(
          "%4s ago %s %s\n"
              .formatted(age(nowSeconds - sample.unixSeconds()), bar, sample.millis()));
    }
    return text.toString();
  }

  static String doctor(LatencyEvents events) {
    if (events.byEvent().isEmpty()) {
      return events.isOn()
          ? "Nothing has taken as long as latency-monitor-threshold.\n"
          : "The latency monitor is off. Switch it on with CONFIG SET latency-monitor-threshold <milliseconds>.\n";
    }
    var text = new StringBuilder();
    events
        .byEvent()
        .forEach(
            (event, series) -> {
              LongSummaryStatistics millis = summary(series);
              text.append(
                  "%s: %s, %s ms on average, %s ms at worst.\n    %s\n"
                      .formatted(
                          event,
                          Sizes.counted(millis.getCount(), "spike"),
                          Math.round(millis.getAverage()),
                          series.maxMillis(),
                          ADVICE.get(event)));
            });
    return text.toString();
  }

  private static LongSummaryStatistics summary(Series series) {
    return series.samples().stream().mapToLong(Sample::millis).summaryStatistics();
  }

  private static String age(long seconds) {
    if (seconds < 60) return seconds + "s";
    if (seconds < 3600) return seconds / 60 + "m";
    return seconds < 86_400 ? seconds / 3600 + "h" : seconds / 86_400 + "d";
  }
}
