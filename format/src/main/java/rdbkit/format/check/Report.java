package rdbkit.format.check;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The verdict on one path, with its findings and what else was learnt on the way. */
public final class Report {
  /** Unsupported means "could not judge", and is never a kind of damage. */
  public enum Status {
    SOUND,
    DAMAGED,
    REPAIRED,
    UNSUPPORTED;

    public String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  private final String path;
  private String format;
  private Status status = Status.SOUND;
  private final List<Finding> findings = new ArrayList<>();
  private final List<String> summary = new ArrayList<>();
  private final Map<String, Object> facts = new LinkedHashMap<>();

  /** {@code format} is {@code rdb}, {@code aof}, {@code aof-dir} or {@code unknown}. */
  public Report(String path, String format) {
    this.path = path;
    this.format = format;
  }

  /** An error makes a sound report a damaged one. */
  public Report add(Finding finding) {
    findings.add(finding);
    if (finding.severity() == Finding.Severity.ERROR && status == Status.SOUND)
      status = Status.DAMAGED;
    return this;
  }

  /** Adds the reason why the path could not be judged. */
  public Report unsupported(Finding reason) {
    return add(reason).setStatus(Status.UNSUPPORTED);
  }

  /** A line for people; whatever it says should also be a {@link #fact}. */
  public Report summarize(String line) {
    summary.add(line);
    return this;
  }

  /**
   * A member for programs: a string, number, boolean or {@code Bytes}, or lists and maps of them.
   */
  public Report fact(String name, Object value) {
    facts.put(name, value);
    return this;
  }

  public Report setStatus(Status status) {
    this.status = status;
    return this;
  }

  public Report setFormat(String format) {
    this.format = format;
    return this;
  }

  public String path() {
    return path;
  }

  public String format() {
    return format;
  }

  public Status status() {
    return status;
  }

  public List<Finding> findings() {
    return Collections.unmodifiableList(findings);
  }

  public List<String> summary() {
    return Collections.unmodifiableList(summary);
  }

  public Map<String, Object> facts() {
    return Collections.unmodifiableMap(facts);
  }

  public boolean has(Finding.Severity severity) {
    for (Finding finding : findings) {
      if (finding.severity() == severity) return true;
    }
    return false;
  }

  @Override
  public String toString() {
    return path + ": " + status.label() + " " + findings;
  }

  /** Whether the files are sound, and hold neither a key nor a command. */
  public boolean showsNoData() {
    boolean isCounted = false;
    for (String count : List.of("keys", "commands")) {
      if (!(facts().get(count) instanceof Number number)) continue;
      if (number.longValue() > 0) return false;
      isCounted = true;
    }
    return isCounted && status() == Status.SOUND;
  }
}
