package rdbkit.server;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.runtime.Log;
import rdbkit.server.runtime.Service;

/** The {@code pidfile}. As in Redis, a server that cannot write it runs all the same. */
final class PidFile implements Service {
  private static final int MAX_BYTES = 64;

  private final @Nullable Path file;
  private final Log log;
  private boolean written;

  PidFile(Config config, Log log) {
    this.file = config.path(Settings.PIDFILE);
    this.log = log;
  }

  @Override
  public void start() {
    if (file == null) return;
    try {
      if (isTaken(file)) {
        log.warning("The pidfile " + file + " is another process's, or no pidfile, and stays so");
        return;
      }
      FileAccess.giveToHost(Files.writeString(file, ProcessHandle.current().pid() + "\n"));
      written = true;
    } catch (IOException e) {
      log.warning("Cannot write the pidfile " + file);
    }
  }

  /** A configuration that was borrowed from a running Redis names that server's file. */
  private static boolean isTaken(Path file) throws IOException {
    if (Files.notExists(file)) return false;
    if (!Files.isRegularFile(file) || Files.size(file) > MAX_BYTES) return true;
    String text = Files.readString(file, StandardCharsets.ISO_8859_1).strip();
    if (!text.matches("[0-9]{1,18}")) return !text.isEmpty();
    // One that began later has only inherited the number, as after a container's restart.
    Instant written = Files.getLastModifiedTime(file).toInstant().plusSeconds(1);
    return ProcessHandle.of(Long.parseLong(text))
        .filter(process -> !process.equals(ProcessHandle.current()))
        .flatMap(process -> process.info().startInstant())
        .filter(written::isAfter)
        .isPresent();
  }

  @Override
  public void close() {
    try {
      if (file != null && written) Files.deleteIfExists(file);
    } catch (IOException e) {
      log.warning("Cannot remove the pidfile " + file);
    }
  }
}
