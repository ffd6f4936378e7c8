package rdbkit.cli.recover;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.ServerSettings;
import rdbkit.format.record.ServerVersion;

/** Reads in a server's own {@code logfile} whether its last start failed on the files' version. */
final class ServerMessages {
  private static final int TAIL_BYTES = 64 * 1024;
  private static final Pattern START = Pattern.compile("(Redis|Valkey) version=(\\d+\\.\\d+)");

  private ServerMessages() {}

  /** The server that said so, or null. */
  static @Nullable ServerVersion refusingServer(Site site) throws IOException {
    ServerSettings settings = site.settings();
    if (settings == null || settings.serverLog().isEmpty()) return null;
    Path file = site.home().resolve(settings.serverLog());
    if (!Files.isRegularFile(file) || !Files.isReadable(file)) return null;
    String tail;
    try (InputStream in = Files.newInputStream(file)) {
      in.skipNBytes(Math.max(0, Files.size(file) - TAIL_BYTES));
      tail = new String(in.readNBytes(TAIL_BYTES), ISO_8859_1);
    }
    MatchResult last = START.matcher(tail).results().reduce((earlier, later) -> later).orElse(null);
    if (last == null) return null;
    String since = tail.substring(last.end());
    // Redis takes Valkey's header for no snapshot at all, and in a log for a bad command.
    boolean refused =
        since.contains("Can't handle RDB format version")
            || since.contains("Wrong signature")
            || since.contains("Bad file format")
            || since.toLowerCase(Locale.ROOT).contains("unknown command");
    return refused ? ServerVersion.ofLabel(last.group(1) + "-" + last.group(2)) : null;
  }
}
