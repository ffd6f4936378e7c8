package rdbkit.format.internal.io;

import com.github.luben.zstd.util.Native;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * Loads zstd's native code. zstd-jni copies it from its jar to the temporary directory, which a
 * hardened host may not let it write or execute; so a release has it unpacked, in the folder that
 * the property {@code rdbkit.natives} names.
 */
public final class ZstdLibrary {
  private ZstdLibrary() {}

  /** Fails unchecked, so that no reader takes the failure for damaged input. */
  public static synchronized void load() {
    if (Native.isLoaded()) return;
    String folder = System.getProperty("rdbkit.natives");
    if (folder != null && "Linux".equals(System.getProperty("os.name"))) {
      Path unpacked = Path.of(folder, "libzstd-jni-linux-" + System.getProperty("os.arch") + ".so");
      if (Files.isReadable(unpacked)) System.setProperty("ZstdNativePath", unpacked.toString());
    }
    try {
      Native.load();
    } catch (LinkageError e) {
      throw new UncheckedIOException(
          new IOException(
              "cannot load zstd's native code by way of "
                  + Spool.defaultDirectory()
                  + "; set TMPDIR to a directory where files may be written and executed",
              e));
    }
  }
}
