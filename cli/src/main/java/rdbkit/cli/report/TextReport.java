package rdbkit.cli.report;

import java.io.IOException;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.Terminal.Style;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Report;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Damage;
import rdbkit.format.io.Excerpt;
import rdbkit.format.io.Quoting;

/** A report for people: the verdict first, then each finding with its place and its remedy. */
final class TextReport {
  private static final int LABEL_WIDTH = 10;
  private static final int ROW_BYTES = 16;

  private final Terminal terminal;

  TextReport(Terminal terminal) {
    this.terminal = terminal;
  }

  void print(Report report) throws IOException {
    Style style =
        switch (report.status()) {
          case SOUND -> Style.GREEN;
          case DAMAGED -> Style.RED;
          case REPAIRED, UNSUPPORTED -> Style.YELLOW;
        };
    terminal.println(
        Quoting.printable(report.path()) + ": " + terminal.styled(style, report.status().label()));
    for (String line : report.summary()) terminal.println("  " + Quoting.printable(line));
    // A remedy that several findings share is shown once, with the last of them.
    Map<String, Finding> lastWith = new HashMap<>();
    for (Finding finding : report.findings()) lastWith.put(String.valueOf(finding.next()), finding);
    for (Finding finding : report.findings()) {
      print(finding);
      if (finding.equals(lastWith.get(finding.next()))) row("next", finding.next());
    }
  }

  private void print(Finding finding) throws IOException {
    Style style =
        switch (finding.severity()) {
          case ERROR -> Style.RED;
          case WARNING -> Style.YELLOW;
          case NOTE -> Style.BOLD;
        };
    String severity = finding.severity().name().toLowerCase(Locale.ROOT);
    terminal.println("");
    terminal.println(
        "  "
            + terminal.styled(style, severity)
            + " ["
            + finding.code()
            + "] "
            + Quoting.printable(finding.message()));
    if (finding.offset() != Finding.NONE) {
      String length =
          finding.length() == Finding.NONE
              ? ""
              : " (" + Sizes.counted(finding.length(), "byte") + ")";
      row("where", finding.file() + ", offset " + finding.offset() + length);
    }
    Bytes command = finding.command();
    if (command != null) row("command", Quoting.abbreviate(command.slice()));
    Bytes key = finding.key();
    if (key != null)
      row(
          "key",
          Quoting.abbreviate(key.slice())
              + (finding.db() == Finding.NONE ? "" : " in db " + finding.db()));
    Damage damage = finding.damage();
    if (damage != null) {
      row("expected", damage.expected());
      row(
          "found",
          damage.found()
              + (damage.offset() == finding.offset() ? "" : ", at offset " + damage.offset()));
    }
    Excerpt excerpt = finding.excerpt();
    if (excerpt != null) hexDump(excerpt, damage == null ? finding.offset() : damage.offset());
    for (Finding.Detail detail : finding.details()) row(detail.label(), detail.text());
    row("cause", finding.cause());
  }

  private void row(String label, @Nullable String text) throws IOException {
    if (text != null)
      terminal.println(
          "    "
              + label
              + " ".repeat(Math.max(1, LABEL_WIDTH - label.length()))
              + Quoting.printable(text));
  }

  /** Offsets are decimal, like every other in the report; {@code >} marks the byte at fault. */
  private void hexDump(Excerpt excerpt, long marked) throws IOException {
    byte[] bytes = excerpt.bytes().array();
    int offsetWidth = Long.toString(excerpt.offset() + bytes.length).length();
    for (int start = 0; start < bytes.length; start += ROW_BYTES) {
      String offset = Long.toString(excerpt.offset() + start);
      StringBuilder hex =
          new StringBuilder(" ".repeat(offsetWidth - offset.length()) + offset + " ");
      StringBuilder characters = new StringBuilder();
      for (int i = start; i < start + ROW_BYTES; i++) {
        hex.append(excerpt.offset() + i == marked ? '>' : ' ');
        hex.append(i < bytes.length ? HexFormat.of().toHexDigits(bytes[i]) : "  ");
        if (i < bytes.length)
          characters.append(bytes[i] >= ' ' && bytes[i] < 0x7f ? (char) bytes[i] : '.');
      }
      row(start == 0 ? "bytes" : "", hex + "  " + characters);
    }
  }
}
