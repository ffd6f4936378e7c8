package rdbkit.cli.rules;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import rdbkit.cli.rules.Outcome.Offender;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Report;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.io.Compression;
import rdbkit.format.io.OutputFile;
import rdbkit.format.io.Quoting;

/** JUnit's XML, as CI systems show it: a suite for each path, a case for it and for each rule. */
final class JunitFile {
  /** {@code element} is failure, error or skipped, or empty for a pass. */
  private record Case(String name, String element, String message, List<String> details) {}

  private final boolean strict;
  private final List<Case> all = new ArrayList<>();
  private final StringBuilder suites = new StringBuilder();

  /** With {@code strict}, warnings fail, as they do in the exit code. */
  JunitFile(boolean strict) {
    this.strict = strict;
  }

  /** Makes the directory. An earlier report is replaced, but a slip must not replace a backup. */
  static void prepare(Path path) throws IOException {
    if (Files.notExists(path)) {
      Files.createDirectories(path.toAbsolutePath().resolveSibling(""));
      return;
    }
    if (Files.isRegularFile(path)) {
      try (InputStream in = Files.newInputStream(path)) {
        int first = in.read();
        if (first < 0 || first == '<') return;
      }
    }
    throw new UsageException(
        "--junit: " + path + " exists and is no XML file; choose another name");
  }

  /** {@code report} must not hold the findings of the outcomes yet. */
  void add(Report report, List<Outcome> outcomes) {
    List<Case> cases = new ArrayList<>(List.of(soundness(report)));
    for (Outcome outcome : outcomes) cases.add(rule(outcome));
    all.addAll(cases);
    String path = escape(report.path());
    suites.append("  <testsuite name=\"" + path + "\"" + counts(cases) + ">\n");
    for (Case test : cases) {
      suites.append("    <testcase classname=\"" + path + "\" name=\"" + escape(test.name) + "\"");
      suites.append(body(test));
    }
    suites.append("  </testsuite>\n");
  }

  void write(Path path, FileAccess access) throws IOException {
    String xml =
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            + ("<testsuites name=\"rdbkit\"" + counts(all) + ">\n" + suites + "</testsuites>\n");
    try (OutputFile file =
        OutputFile.create(path, true, Compression.ofEnding(path.toString()), access)) {
      file.stream().write(xml.getBytes(StandardCharsets.UTF_8));
      file.commit();
    }
  }

  private Case soundness(Report report) {
    String element =
        switch (report.status()) {
          case UNSUPPORTED -> "error";
          case DAMAGED -> "failure";
          case SOUND, REPAIRED -> strict && report.has(Finding.Severity.WARNING) ? "failure" : "";
        };
    List<String> details = new ArrayList<>();
    String message = "";
    for (Finding finding : report.findings()) {
      if (message.isEmpty() && finding.severity() != Finding.Severity.NOTE) {
        message = finding.message();
      }
      String severity = finding.severity().name().toLowerCase(Locale.ROOT);
      details.add(severity + " [" + finding.code() + "] " + finding.message());
      if (finding.offset() != Finding.NONE) {
        details.add("  where: " + finding.file() + ", offset " + finding.offset());
      }
      if (finding.cause() != null) details.add("  cause: " + finding.cause());
      if (finding.next() != null) details.add("  next: " + finding.next());
    }
    return new Case("is sound", element, message, details);
  }

  private Case rule(Outcome outcome) {
    String element =
        switch (outcome.verdict()) {
          case KEPT -> "";
          case BROKEN -> "failure";
          case UNPROVEN -> "error";
          case UNMATCHED -> strict ? "failure" : "skipped";
          case SKIPPED -> "skipped";
        };
    String message = outcome.message() == null ? "" : outcome.message();
    List<String> details = new ArrayList<>();
    // GitLab shows a failure's text and not its message.
    if (element.equals("failure")) details.add(message);
    for (Offender offender : outcome.offenders()) details.add(offender.describe());
    return new Case(outcome.rule(), element, message, details);
  }

  private static String body(Case test) {
    if (test.element.isEmpty() && test.details.isEmpty()) return "/>\n";
    String element = test.element.isEmpty() ? "system-out" : test.element;
    String message = test.element.isEmpty() ? "" : " message=\"" + escape(test.message) + "\"";
    String text = String.join("\n", test.details.stream().map(JunitFile::escape).toList());
    return ">\n      <" + element + message + ">" + text + "</" + element + ">\n    </testcase>\n";
  }

  private static String counts(List<Case> cases) {
    return (" tests=\"" + cases.size() + "\" failures=\"" + count(cases, "failure"))
        + ("\" errors=\"" + count(cases, "error") + "\" skipped=\"" + count(cases, "skipped"))
        + "\"";
  }

  private static long count(List<Case> cases, String element) {
    return cases.stream().filter(test -> test.element.equals(element)).count();
  }

  /** Printable text has none of the characters that XML cannot hold. */
  private static String escape(String text) {
    return Quoting.printable(text)
        .replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;");
  }
}
