package rdbkit.cli.diff;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;

/** A line for each key, and under it one for each difference within. */
record TextPrinter(Terminal terminal, String first, String second) implements DiffPrinter {
  /** Long values that agree further than this are shown from where they part. */
  private static final int SHOWN_COMMON_BYTES = 60;

  private static final int SHOWN_WORDS = 20;

  @Override
  public void key(Change change, KeyRecord key, List<Detail> details, long detailCount)
      throws IOException {
    print(
        "",
        change,
        "db " + key.db() + " " + Quoting.abbreviate(key.name()) + " (" + key.type().label() + ")");
    for (Detail detail : details) print("    ", detail.change(), describe(detail));
    if (detailCount > details.size() && !details.isEmpty()) {
      terminal.println("    and " + Sizes.grouped(detailCount - details.size()) + " more");
    }
  }

  @Override
  public void other(Change change, String type, Bytes name) throws IOException {
    print("", change, type + " " + show(name));
  }

  private void print(String indent, Change change, String text) throws IOException {
    terminal.println(indent + terminal.styled(change.style, change.sign + " " + text));
  }

  private static String describe(Detail detail) {
    Object name = detail.name();
    String subject =
        name == null
            ? detail.part()
            : (detail.part().equals(Part.PROPERTY.label()) ? "" : detail.part() + " ") + show(name);
    Object before = detail.before();
    Object after = detail.after();
    if (before instanceof Bytes old && after instanceof Bytes now) {
      int common = Arrays.mismatch(old.array(), now.array());
      if (common > SHOWN_COMMON_BYTES)
        return subject
            + " from byte "
            + common
            + ": "
            + rest(old, common)
            + " -> "
            + rest(now, common);
    }
    if (before != null && after != null)
      return subject + ": " + show(before) + " -> " + show(after);
    Object only = before == null ? after : before;
    return only == null ? subject : subject + ": " + show(only);
  }

  private static String rest(Bytes bytes, int from) {
    return Quoting.abbreviate(new Slice().set(bytes.array(), from, bytes.length() - from));
  }

  private static String show(Object side) {
    if (side instanceof Bytes bytes) return Quoting.abbreviate(bytes.slice());
    if (!(side instanceof List<?> words)) return side.toString();
    return words.stream()
        .limit(SHOWN_WORDS)
        .map(TextPrinter::show)
        .collect(Collectors.joining(" ", "", words.size() > SHOWN_WORDS ? " ..." : ""));
  }

  @Override
  public void end(Comparison.Counts counts) throws IOException {
    String names = Quoting.printable(first + " and " + second);
    if (counts.isSame()) {
      terminal.println(names + " are the same: " + Sizes.counted(counts.same, "key") + ".");
      return;
    }
    terminal.println(
        "%s differ: %s added, %s removed, %s changed, %s the same%s."
            .formatted(
                names,
                Sizes.counted(counts.added, "key"),
                Sizes.grouped(counts.removed),
                Sizes.grouped(counts.changed),
                Sizes.grouped(counts.same),
                counts.others == 0
                    ? ""
                    : "; " + Sizes.counted(counts.others, "difference") + " outside keys"));
  }
}
