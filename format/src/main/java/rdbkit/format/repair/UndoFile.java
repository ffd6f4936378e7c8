package rdbkit.format.repair;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;
import java.util.zip.CheckedOutputStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Compression;
import rdbkit.format.io.OutputFile;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.UnsupportedFormatException;

/**
 * The bytes that one repair removed, and enough about the rest to know it again. Big-endian.
 *
 * <pre>
 * "rdbkit undo 1\n"   u32 count   entry...   removed bytes of each entry...   u32 CRC32C of all
 *
 * entry = u16 length, file name   u8 kind   u64 kept   u32 CRC32C of the kept bytes
 *         u64 removed   u32 length, new content
 * kind  = 'c' cut to its kept bytes, 'r' replaced by the new content, 'n' created with it
 * </pre>
 *
 * Entries stand in the order of the repair. The files of one log are numbered, as in {@code
 * appendonly.aof.1.undo}, so that no repair overwrites what an earlier one saved. Every later
 * release must read this version.
 */
final class UndoFile {
  static final int CUT = 'c';
  static final int REPLACED = 'r';
  static final int CREATED = 'n';

  private static final String MAGIC = "rdbkit undo ";
  private static final String VERSION = "1\n";
  private static final String ENDING = ".undo";
  private static final int READ_BYTES = 1 << 20;

  /** {@code removedAt} is where the removed bytes lie in the undo file. */
  @SuppressWarnings("ArrayRecordComponent") // Entries are never compared.
  record Entry(
      String name,
      int kind,
      long keptBytes,
      int keptChecksum,
      long removedBytes,
      byte[] content,
      long removedAt) {}

  private UndoFile() {}

  /** The undo file of the log's latest repair, or null. {@code log} is a file or a manifest. */
  static @Nullable Path newest(Path log, Path directory) throws IOException {
    long number = highestNumber(log, directory);
    return number == 0 ? null : directory.resolve(prefix(log) + number + ENDING);
  }

  private static long highestNumber(Path log, Path directory) throws IOException {
    String prefix = prefix(log);
    long highest = 0;
    try (DirectoryStream<Path> files = Files.newDirectoryStream(directory)) {
      for (Path file : files) {
        String name = String.valueOf(file.getFileName());
        int end = name.length() - ENDING.length();
        if (!name.startsWith(prefix) || !name.endsWith(ENDING) || end < prefix.length()) continue;
        String number = name.substring(prefix.length(), end);
        if (number.matches("[1-9][0-9]{0,8}")) highest = Math.max(highest, Long.parseLong(number));
      }
    }
    return highest;
  }

  /** A part and its manifest share one series, whichever of them a repair was given. */
  private static String prefix(Path log) {
    String ofPart = PartsOnDisk.logNameOfPart(String.valueOf(log.getFileName()));
    return (ofPart == null ? PartsOnDisk.logNameOf(log) : ofPart) + ".";
  }

  /** Returns once the file and its name are durable. It gets the owner and mode of {@code like}. */
  static Path write(Path log, Path directory, List<Change> changes, Path like) throws IOException {
    Path path = directory.resolve(prefix(log) + (highestNumber(log, directory) + 1) + ENDING);
    try (OutputFile file =
        OutputFile.create(path, false, Compression.NONE, FileAccess.inPlaceOf(like))) {
      CRC32C checksum = new CRC32C();
      DataOutputStream out = new DataOutputStream(new CheckedOutputStream(file.stream(), checksum));
      out.writeBytes(MAGIC + VERSION);
      out.writeInt(changes.size());
      for (Change change : changes) writeEntry(change, out);
      for (Change change : changes) {
        if (change.removedBytes() == 0) continue;
        try (FileChannel source = FileChannel.open(change.file())) {
          copy(source, change.keptBytes(), change.removedBytes(), out);
        }
      }
      out.writeInt((int) checksum.getValue());
      file.commit();
    }
    return path;
  }

  private static void writeEntry(Change change, DataOutputStream out) throws IOException {
    Manifest replacement = change.replacement();
    byte[] name = String.valueOf(change.file().getFileName()).getBytes(StandardCharsets.UTF_8);
    byte[] content = replacement == null ? new byte[0] : replacement.toBytes();
    out.writeShort(name.length);
    out.write(name);
    out.write(replacement == null ? CUT : change.size() == Change.ABSENT ? CREATED : REPLACED);
    out.writeLong(change.keptBytes());
    out.writeInt(checksum(change.file(), 0, change.keptBytes()));
    out.writeLong(change.removedBytes());
    out.writeInt(content.length);
    out.write(content);
  }

  static List<Entry> read(Path path) throws IOException {
    try (FileChannel channel = FileChannel.open(path)) {
      InputStream buffered = new BufferedInputStream(Channels.newInputStream(channel));
      DataInputStream in = new DataInputStream(buffered);
      int headerBytes = MAGIC.length() + VERSION.length();
      String header = new String(in.readNBytes(headerBytes), StandardCharsets.ISO_8859_1);
      if (header.matches(MAGIC + "([2-9]\n|[1-9][0-9])")) {
        throw new UnsupportedFormatException(
            "undo-version", 0, path + " was written by a newer rdbkit; undo with that release");
      }
      long end = channel.size() - Integer.BYTES;
      if (!header.equals(MAGIC + VERSION)) throw damaged(path);
      SeekableInput trailer = ByteInput.of(channel);
      trailer.seek(end);
      if (trailer.readIntBe() != checksum(path, 0, end)) throw damaged(path);
      return entries(in, end, path);
    } catch (EOFException e) {
      throw damaged(path);
    }
  }

  static boolean startsAt(ByteInput in) throws IOException {
    return in.startsWith(MAGIC);
  }

  /** Writes what the repair cut from the log's files, in the order of the log. */
  static void copyCuts(Path path, OutputStream out) throws IOException {
    List<Entry> entries = read(path);
    try (FileChannel saved = FileChannel.open(path)) {
      for (int i = entries.size() - 1; i >= 0; i--) {
        Entry entry = entries.get(i);
        if (entry.kind == CUT) copy(saved, entry.removedAt, entry.removedBytes, out);
      }
    }
  }

  private static List<Entry> entries(DataInputStream in, long end, Path path) throws IOException {
    List<Entry> listed = new ArrayList<>();
    long removed = 0;
    for (int left = in.readInt(); left > 0; left--) {
      String name = new String(in.readNBytes(in.readUnsignedShort()), StandardCharsets.UTF_8);
      int kind = in.readUnsignedByte();
      long keptBytes = in.readLong();
      int keptChecksum = in.readInt();
      long removedBytes = in.readLong();
      int length = in.readInt();
      boolean known = kind == CUT || kind == REPLACED || kind == CREATED;
      boolean fits = keptBytes >= 0 && length >= 0 && removedBytes >= 0;
      if (!known || !fits || removedBytes > end - removed || !isInDirectory(name)) {
        throw damaged(path);
      }
      byte[] content = in.readNBytes(length);
      listed.add(new Entry(name, kind, keptBytes, keptChecksum, removedBytes, content, removed));
      removed += removedBytes;
    }
    List<Entry> entries = new ArrayList<>();
    for (Entry e : listed) {
      long at = end - removed + e.removedAt;
      entries.add(
          new Entry(e.name, e.kind, e.keptBytes, e.keptChecksum, e.removedBytes, e.content, at));
    }
    return entries;
  }

  private static boolean isInDirectory(String name) {
    return Manifest.isBareName(name.replace('\\', '_'));
  }

  private static RepairRefusedException damaged(Path path) {
    return new RepairRefusedException("bad-undo-file", path + " is damaged", null);
  }

  static int checksum(Path file, long from, long length) throws IOException {
    CRC32C checksum = new CRC32C();
    if (length == 0) return (int) checksum.getValue();
    ByteBuffer buffer = ByteBuffer.allocateDirect((int) Math.min(length, READ_BYTES));
    try (FileChannel channel = FileChannel.open(file)) {
      for (long done = 0; done < length; done += buffer.limit()) {
        buffer.clear().limit((int) Math.min(buffer.capacity(), length - done));
        if (channel.read(buffer, from + done) < 0) {
          throw new IOException(file + " shrank while it was being read");
        }
        checksum.update(buffer.flip());
      }
    }
    return (int) checksum.getValue();
  }

  static void copy(FileChannel source, long from, long length, OutputStream out)
      throws IOException {
    SeekableInput in = ByteInput.of(source);
    if (from + length > in.size()) throw new IOException("a file shrank while it was being read");
    in.seek(from);
    in.transferTo(out, length);
  }
}
