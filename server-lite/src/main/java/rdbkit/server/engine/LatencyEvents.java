package rdbkit.server.engine;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;

/** The delays that reached {@code latency-monitor-threshold}, by what caused them. */
public final class LatencyEvents {
  private static final int MAX_SAMPLES = 160;

  /** The longest delay of one second. */
  public record Sample(long unixSeconds, long millis) {}

  /** The latest samples of one event. */
  public static final class Series {
    private final List<Sample> samples = new ArrayList<>();
    private long maxMillis;

    private Series() {}

    /** Oldest first, and never empty. */
    public List<Sample> samples() {
      return Collections.unmodifiableList(samples);
    }

    public Sample latest() {
      return samples.get(samples.size() - 1);
    }

    /** Also of samples that have been dropped. */
    public long maxMillis() {
      return maxMillis;
    }

    private void add(long unixSeconds, long millis) {
      maxMillis = Math.max(maxMillis, millis);
      if (!samples.isEmpty() && latest().unixSeconds == unixSeconds) {
        if (latest().millis >= millis) return;
        samples.remove(samples.size() - 1);
      }
      if (samples.size() == MAX_SAMPLES) samples.remove(0);
      samples.add(new Sample(unixSeconds, millis));
    }
  }

  private final SortedMap<String, Series> byEvent = new TreeMap<>();
  private long thresholdNanos;

  LatencyEvents(Config config) {
    config.follow(
        Settings.LATENCY_MONITOR_THRESHOLD,
        millis ->
            thresholdNanos = millis == 0 ? Long.MAX_VALUE : TimeUnit.MILLISECONDS.toNanos(millis));
  }

  public boolean isOn() {
    return thresholdNanos != Long.MAX_VALUE;
  }

  /** The start of something to {@link #end}. It reads no clock while the monitor is off. */
  public long begin() {
    return isOn() ? System.nanoTime() : 0;
  }

  public void end(String event, long begun) {
    if (begun != 0) add(event, System.nanoTime() - begun);
  }

  void add(String event, long nanos) {
    if (nanos < thresholdNanos) return;
    byEvent
        .computeIfAbsent(event, unused -> new Series())
        .add(System.currentTimeMillis() / 1000, TimeUnit.NANOSECONDS.toMillis(nanos));
  }

  public SortedMap<String, Series> byEvent() {
    return Collections.unmodifiableSortedMap(byEvent);
  }

  /** Returns whether there was anything to forget. */
  public boolean forget(String event) {
    return byEvent.remove(event) != null;
  }
}
