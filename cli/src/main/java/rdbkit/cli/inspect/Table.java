package rdbkit.cli.inspect;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.Terminal.Style;
import rdbkit.format.io.Quoting;

/** Columns of text. Keys go in the last one, where their length moves nothing else. */
public final class Table {
  private static final int LABEL_WIDTH = 12;

  private final List<String[]> rows = new ArrayList<>();
  private final boolean[] leftAligned;

  /** A heading that starts with {@code <} marks a column of words; the others hold numbers. */
  public Table(String... headings) {
    leftAligned = new boolean[headings.length];
    String[] first = new String[headings.length];
    for (int i = 0; i < headings.length; i++) {
      leftAligned[i] = headings[i].startsWith("<");
      first[i] = headings[i].substring(leftAligned[i] ? 1 : 0);
    }
    rows.add(first);
  }

  /** A line of the list of facts at the top of a report. */
  static void fact(Terminal terminal, String label, String text) throws IOException {
    terminal.println(
        "  " + label + " ".repeat(LABEL_WIDTH - label.length()) + Quoting.printable(text));
  }

  /** In whole percents, with a sliver told from nothing. */
  static String share(long part, long whole) {
    if (part == 0) return "0%";
    long percent = Math.round(100.0 * part / whole);
    return percent == 0 ? "<1%" : percent + "%";
  }

  public void add(String... cells) {
    rows.add(cells);
  }

  /** After an empty line. Columns with nothing in them are left out, and so is an empty table. */
  public void print(Terminal terminal) throws IOException {
    if (rows.size() == 1) return;
    int[] widths = new int[leftAligned.length];
    for (int column = 0; column < widths.length; column++) {
      for (String[] row : rows.subList(1, rows.size())) {
        widths[column] = Math.max(widths[column], row[column].length());
      }
      if (widths[column] > 0) widths[column] = Math.max(widths[column], heading(column).length());
    }
    terminal.println("");
    terminal.println(terminal.styled(Style.BOLD, line(rows.get(0), widths)));
    for (String[] row : rows.subList(1, rows.size())) terminal.println(line(row, widths));
  }

  private String heading(int column) {
    return rows.get(0)[column];
  }

  private String line(String[] cells, int[] widths) {
    StringBuilder line = new StringBuilder();
    for (int i = 0; i < cells.length; i++) {
      if (widths[i] == 0) continue;
      String padding = " ".repeat(widths[i] - cells[i].length());
      line.append("  ").append(leftAligned[i] ? cells[i] + padding : padding + cells[i]);
    }
    return Quoting.printable(line.toString().stripTrailing());
  }
}
