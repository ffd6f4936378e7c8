package rdbkit.server.runtime;

import java.util.EnumMap;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;

/** The answer to INFO, while the parts of the server add their fields to it. */
public final class Info {
  /** The Redis whose commands are all here. Clients choose their features by this number. */
  public static final String REDIS_VERSION = "7.4.0";

  public static final String RDBKIT_VERSION =
      Objects.requireNonNullElse(Info.class.getPackage().getImplementationVersion(), "unpackaged");

  /** In the order they are printed. */
  public enum Section {
    SERVER("Server"),
    CLIENTS("Clients"),
    MEMORY("Memory"),
    PERSISTENCE("Persistence"),
    STATS("Stats"),
    REPLICATION("Replication"),
    CPU("CPU"),
    MODULES("Modules"),
    COMMANDSTATS("Commandstats"),
    ERRORSTATS("Errorstats"),
    LATENCYSTATS("Latencystats"),
    CLUSTER("Cluster"),
    KEYSPACE("Keyspace");

    private final String title;

    Section(String title) {
      this.title = title;
    }
  }

  /** The fields of one section. */
  public static final class Fields {
    private final Map<String, String> values = new LinkedHashMap<>();

    private Fields() {}

    public Fields add(String name, String value) {
      values.put(name, value.replace('\r', ' ').replace('\n', ' '));
      return this;
    }

    public Fields add(String name, long value) {
      return add(name, Long.toString(value));
    }

    public Fields add(String name, boolean value) {
      return add(name, value ? "1" : "0");
    }

    /** Adds a byte count, and its twin for people, such as {@code 1.50M}. */
    public Fields addSize(String name, long byteCount) {
      int unit = (63 - Long.numberOfLeadingZeros(byteCount | 1)) / 10;
      double scaled = byteCount / Math.pow(1024, unit);
      String human =
          unit == 0
              ? byteCount + "B"
              : String.format(Locale.ROOT, "%.2f%c", scaled, "BKMGTPE".charAt(unit));
      return add(name, byteCount).add(name + "_human", human);
    }

    /** A whole number that has been added, or 0. */
    public long number(String name) {
      return Long.parseLong(values.getOrDefault(name, "0"));
    }

    /** Adds a number with two decimals. */
    public Fields add(String name, double value) {
      return add(name, String.format(Locale.ROOT, "%.2f", value));
    }
  }

  private final Map<Section, Fields> sections = new EnumMap<>(Section.class);

  /** Forty hexadecimal digits, as run and replication IDs are. They are unique, not secret. */
  public static String randomId() {
    byte[] bytes = new byte[20];
    ThreadLocalRandom.current().nextBytes(bytes);
    return HexFormat.of().formatHex(bytes);
  }

  public Fields section(Section section) {
    return sections.computeIfAbsent(section, unused -> new Fields());
  }

  public String render(Set<Section> wanted) {
    var text = new StringBuilder();
    for (Section section : Section.values()) {
      if (wanted.contains(section)) {
        text.append(text.isEmpty() ? "# " : "\r\n# ").append(section.title).append("\r\n");
        section(section)
            .values
            .forEach((name, value) -> text.append(name).append(':').append(value).append("\r\n"));
      }
    }
    return text.toString();
  }
}
