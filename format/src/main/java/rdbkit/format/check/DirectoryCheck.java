package rdbkit.format.check;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import rdbkit.format.check.Finding.Cure;
import rdbkit.format.file.Layout;
import rdbkit.format.file.ServerSettings;

/** Names the data in a directory that its server would not load. */
final class DirectoryCheck {
  private static final int LISTED_FILES = 5;

  private DirectoryCheck() {}

  static void run(Layout layout, Report report) throws IOException {
    ServerSettings settings = layout.settings();
    List<Path> others = layout.others();
    Path data = layout.directory();
    if (data != null && settings != null && settings.appendOnly()) {
      Path parts = data.resolve(settings.logDirectoryName());
      if (Files.isRegularFile(parts)) report.add(inTheWay(parts));
    }
    if (layout.kind() == Layout.Kind.NOTHING && settings != null) {
      Layout rival = layout.rival();
      if (rival != null) report.add(ignored(rival, settings));
      if (rival == null && !others.isEmpty()) report.add(underOtherNames(layout, settings));
      if (rival == null) return;
    }
    if (others.isEmpty()) return;
    if (settings != null && layout.kind() != Layout.Kind.NOTHING && report.showsNoData()) {
      report.add(underOtherNames(layout, settings));
    }
    report.fact("notChecked", others.stream().map(Path::toString).toList());
    report.add(
        Finding.note(
            "not-checked",
            report.path(),
            "the directory also holds " + list(others) + ", not checked"));
  }

  private static Finding inTheWay(Path file) {
    String message = file + " is a file, so the server cannot make its log's directory there";
    return Finding.error("not-a-directory", file.toString(), message)
        .curedBy(Cure.SERVER)
        .withNext("move it away, or correct appenddirname");
  }

  private static Finding ignored(Layout rival, ServerSettings settings) {
    String place = rival.place().toString();
    Finding finding =
        settings.appendOnly()
            ? Finding.error(
                    "dump-ignored",
                    place,
                    "there is no log, so the server would start empty and not read " + place)
                .withCause("appendonly yes was set while the server was down, or the log is gone")
            : Finding.error(
                    "log-ignored",
                    place,
                    "there is no dump, so the server would start empty and not read " + place)
                .withCause(
                    "the log was turned on by CONFIG SET or on the command line, and "
                        + settings.file()
                        + " lacks it");
    return finding.curedBy(Cure.CHOICE);
  }

  private static Finding underOtherNames(Layout layout, ServerSettings settings) {
    String message = "the server would start empty, and not read " + list(layout.others());
    return Finding.error("data-ignored", layout.path().toString(), message)
        .curedBy(Cure.CHOICE)
        .withCause(
            settings.file()
                + " names "
                + (settings.appendOnly()
                    ? settings.logDirectoryName() + "/" + settings.logName()
                    : settings.dumpName()))
        .withNext("correct that name, or move the other data away");
  }

  private static String list(List<Path> files) {
    List<String> names = files.stream().limit(LISTED_FILES).map(Path::toString).toList();
    int more = files.size() - names.size();
    return String.join(", ", names) + (more == 0 ? "" : " and " + more + " more");
  }
}
