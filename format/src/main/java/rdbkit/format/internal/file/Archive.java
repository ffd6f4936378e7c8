package rdbkit.format.internal.file;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.publish.Staged;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.UnsupportedFormatException;

/**
 * Unpacks a tar or a zip into a private temporary directory, which goes when the process ends.
 *
 * <p>The archive does not choose where its bytes go: a name is taken apart, what could lead
 * elsewhere is dropped, and no symbolic link is made.
 */
final class Archive {
  private static final int MAX_ENTRIES = 100_000;
  private static final int MAX_DEPTH = 32;
  private static final long MAX_BYTES = 1L << 40;

  /** Besides the first GiB. Real data packs by a factor of ten or so. */
  private static final long MAX_RATIO = 1000;

  private static final int TAR_RECORD_BYTES = 512;

  /** The temporary directories, each with its closing slash. They last as long as the process. */
  private static final List<String> HIDDEN = new CopyOnWriteArrayList<>();

  private final Path file;
  private final Path root;
  private final long maxBytes;
  private long bytes;
  private int entries;

  private Archive(Path file, Path root) throws IOException {
    this.file = file;
    this.root = root;
    maxBytes = Math.min(MAX_BYTES, (1L << 30) + MAX_RATIO * Files.size(file));
  }

  /** The directory with the file's content, or null if the file is no archive. */
  static @Nullable Path unpack(Path file) throws IOException {
    try (InputFile input = InputFile.open(file)) {
      if (Content.of(input) != Content.PACKED) return null;
      boolean isTar = Content.isTar(input.bytes());
      if (!isTar && !(input.isPlainFile() && Content.isZip(input.bytes()))) return null;
      Staged temporary =
          Staged.directory(
              Spool.defaultDirectory().resolve(".rdbkit-archive"), false, FileAccess.PRIVATE);
      try {
        Archive archive =
            new Archive(file, Files.createDirectory(temporary.path().resolve(file.getFileName())));
        if (isTar) archive.readTar(input.bytes());
        else archive.readZip();
        HIDDEN.add(temporary.path() + "/");
        return archive.root;
      } catch (IOException | RuntimeException e) {
        temporary.close();
        throw e;
      }
    }
  }

  static String shown(String text) {
    String shown = text;
    for (String directory : HIDDEN) shown = shown.replace(directory, "");
    return shown;
  }

  private void readTar(ByteInput in) throws IOException {
    TarArchiveInputStream tar = new TarArchiveInputStream(new Unbuffered(in), UTF_8.name());
    long end = 0;
    for (TarArchiveEntry entry = next(tar, in); entry != null; entry = next(tar, in)) {
      if (entry.isLink()) {
        Files.createLink(placeFor(entry.getName()), pathOf(entry.getLinkName()));
      } else if (entry.isSymbolicLink()) {
        refuseLinkToData(entry.getName());
      } else if (entry.isFile()) {
        write(
            entry.getName(),
            entry.getRealSize(),
            entry.getLastModifiedTime(),
            new Checked(tar, in));
      }
      end = (in.position() + TAR_RECORD_BYTES - 1) / TAR_RECORD_BYTES * TAR_RECORD_BYTES;
    }
    // An archive that is cut between two files lacks only its closing zeros.
    if (in.position() < end + TAR_RECORD_BYTES) throw damage(in.position(), "that it ends early");
    // The compression's checksum comes last, so all is read.
    while (!in.atEnd()) {
      if (in.readUnsignedByte() != 0)
        throw refusal("goes on after its end, as joined archives do; unpack it with tar -i");
    }
  }

  private @Nullable TarArchiveEntry next(TarArchiveInputStream tar, ByteInput in)
      throws IOException {
    try {
      TarArchiveEntry entry = tar.getNextEntry();
      if (entry != null && !entry.isCheckSumOK())
        throw new IOException("a header with a wrong checksum");
      return entry;
    } catch (DamageException | UnsupportedFormatException e) {
      throw e;
    } catch (IOException | IllegalArgumentException e) {
      throw damage(in.position(), "an error (" + e.getMessage() + ")");
    }
  }

  private void readZip() throws IOException {
    try (ZipFile zip = new ZipFile(file.toFile(), ISO_8859_1)) {
      for (ZipEntry entry : Collections.list(zip.entries())) {
        if (entry.isDirectory() || entry.getName().startsWith("__MACOSX/")) continue;
        try (var in = new CheckedInputStream(zip.getInputStream(entry), new CRC32())) {
          write(entry.getName(), entry.getSize(), entry.getLastModifiedTime(), in);
          if (in.getChecksum().getValue() != entry.getCrc())
            throw new ZipException("a wrong checksum in " + entry.getName());
        }
      }
    } catch (ZipException | EOFException e) {
      if (String.valueOf(e.getMessage()).matches(".*(encrypted|compression method).*")) {
        throw refusal("is encrypted, or packed by an unusual method; unpack it first");
      }
      throw damage(0, "an error (" + e.getMessage() + ")");
    }
  }

  private void write(String name, long size, @Nullable FileTime modified, InputStream in)
      throws IOException {
    bytes += size;
    if (size < 0 || bytes < 0 || bytes > maxBytes) {
      throw refusal(
          "unpacks to more than "
              + Sizes.format(maxBytes)
              + ", the limit for its size; unpack it yourself");
    }
    if (size > Files.getFileStore(root).getUsableSpace()) {
      throw refusal(
          "needs more room than " + Spool.defaultDirectory() + " has; set TMPDIR to a larger disk");
    }
    Path path = placeFor(name);
    try (OutputStream out = Files.newOutputStream(path)) {
      if (IOUtils.copyLarge(in, out, 0, size) < size)
        throw damage(0, "that " + name + " ends early");
    }
    if (modified != null) Files.setLastModifiedTime(path, modified);
  }

  /** As with tar itself, a later file of the same name replaces the earlier. */
  private Path placeFor(String name) throws IOException {
    if (++entries > MAX_ENTRIES)
      throw refusal("has more than " + Sizes.grouped(MAX_ENTRIES) + " files; unpack it yourself");
    Path path = pathOf(name);
    Files.createDirectories(path.resolveSibling(""));
    Files.deleteIfExists(path);
    return path;
  }

  private Path pathOf(String name) throws IOException {
    List<String> parts =
        Arrays.stream(name.split("[/\\\\]", -1)).filter(Manifest::isBareName).toList();
    if (parts.isEmpty() || parts.size() > MAX_DEPTH) {
      throw refusal("has a file without a name, or under more than " + MAX_DEPTH + " directories");
    }
    Path path = root;
    for (String part : parts) path = path.resolve(part.replace(':', '_'));
    return path;
  }

  private void refuseLinkToData(String name) throws IOException {
    if (name.matches("(?s).*(\\.rdb|\\.aof|\\.manifest|" + Manifest.DEFAULT_DIRECTORY + ")/?")) {
      throw refusal(
          "holds "
              + Quoting.printable(name)
              + " only as a link, and not its data; pack it with tar -h");
    }
  }

  private FileSystemException refusal(String reason) {
    return new FileSystemException(file.toString(), null, reason);
  }

  private DamageException damage(long offset, String found) {
    return new DamageException(Damage.BAD_COMPRESSION, offset, "a whole archive", found)
        .inFile(file.toString());
  }

  /** Tells an archive that ends inside a file from a disk that fails. */
  private final class Checked extends FilterInputStream {
    private final ByteInput archive;

    Checked(InputStream in, ByteInput archive) {
      super(in);
      this.archive = archive;
    }

    @Override
    public int read(byte[] array, int offset, int length) throws IOException {
      try {
        return in.read(array, offset, length);
      } catch (IOException e) {
        throw e instanceof DamageException || !archive.atEnd()
            ? e
            : damage(archive.position(), "that it ends early");
      }
    }
  }

  /** Takes no byte that it is not asked for, so that the input's position is the archive's. */
  private static final class Unbuffered extends InputStream {
    private final ByteInput in;

    Unbuffered(ByteInput in) {
      this.in = in;
    }

    @Override
    public int read() throws IOException {
      return in.atEnd() ? -1 : in.readUnsignedByte();
    }

    @Override
    public int read(byte[] array, int offset, int length) throws IOException {
      if (in.atEnd()) return -1;
      int count = Math.min(length, in.buffered());
      System.arraycopy(in.buffer(), in.cursor(), array, offset, count);
      in.advance(count);
      return count;
    }
  }
}
