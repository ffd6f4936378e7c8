package rdbkit.cli.terminal;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import rdbkit.format.internal.text.Sizes;

/** Puts into words what the platform reports as little more than a class name. */
public final class Failures {
  private Failures() {}

  public static String describe(IOException failure) {
    String message = String.valueOf(failure.getMessage());
    if (failure instanceof FileSystemException e && e.getReason() == null) {
      if (e instanceof NoSuchFileException)
        return message + ": no such file or directory; check the path";
      if (e instanceof AccessDeniedException)
        return message + ": permission denied; run as a user who has access";
      if (e instanceof FileAlreadyExistsException)
        return message + " already exists; add --force to replace it";
      return message + ": " + e.getClass().getSimpleName();
    }
    return message.contains("No space left")
        ? message + "; free some space or write to another disk"
        : message;
  }

  public static String describeOutOfMemory() {
    return "the data does not fit in the Java heap of "
        + Sizes.format(Runtime.getRuntime().maxMemory())
        + "; use a machine with more memory, or give a larger heap with RDBKIT_JAVA_OPTS=-Xmx<size>";
  }
}
