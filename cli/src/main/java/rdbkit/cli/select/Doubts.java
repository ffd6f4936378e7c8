package rdbkit.cli.select;

import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Quoting;
import rdbkit.format.record.KeyRecord;

/** Counts what a search could not settle, and keeps the first few to name them. */
public final class Doubts {
  private static final int LISTED = 10;

  private final List<String> listed = new ArrayList<>();
  private long count;

  public void add(KeyRecord key, String why) {
    if (count++ < LISTED)
      listed.add("db " + key.db() + " " + Quoting.abbreviate(key.name()) + ": " + why);
  }

  public void add(String what) {
    if (count++ < LISTED) listed.add(what);
  }

  public long count() {
    return count;
  }

  public List<String> lines() {
    List<String> lines = new ArrayList<>(listed);
    if (count > LISTED) lines.add("and " + Sizes.grouped(count - LISTED) + " more");
    return lines;
  }
}
