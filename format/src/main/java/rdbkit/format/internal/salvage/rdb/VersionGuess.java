package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Crc64;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.ServerVersion;

/** Works out the version of an RDB whose header is lost. */
final class VersionGuess {
  /** These read every type of their dialect. */
  static final RdbVersion ANY_REDIS = RdbVersion.of(14);

  static final RdbVersion ANY_VALKEY = RdbVersion.of(80);

  private static final int AUX_WITHIN_BYTES = 1024;

  private VersionGuess() {}

  /** The version whose header makes the checksum right, if nothing but the header is damaged. */
  static @Nullable RdbVersion fromChecksum(DamagedFile file, long end) throws IOException {
    if (end <= RdbVersion.HEADER_BYTES) return null;
    long rest = file.sum(RdbVersion.HEADER_BYTES, end);
    List<RdbVersion> versions = new ArrayList<>(List.of(ANY_VALKEY));
    for (int number = 5; RdbVersion.of(number).isKnown(); number++)
      versions.add(RdbVersion.of(number));
    for (RdbVersion version : versions) {
      byte[] header = version.header().getBytes(StandardCharsets.US_ASCII);
      if (Crc64.appendZeros(Crc64.update(0, header, 0, header.length), end - header.length) == rest)
        return version;
    }
    return null;
  }

  /** The version that the server named in the aux fields writes, or that its templates show. */
  static @Nullable RdbVersion fromWriter(DamagedFile file) throws IOException {
    SeekableInput in = file.open();
    in.request(AUX_WITHIN_BYTES);
    String head =
        new String(
            in.buffer(),
            in.cursor(),
            Math.min(in.buffered(), AUX_WITHIN_BYTES),
            StandardCharsets.ISO_8859_1);
    for (String family : List.of("valkey", "redis")) {
      int field = head.indexOf(family + "-ver");
      int release = field + family.length() + "-ver".length() + 1;
      if (field < 0 || release > head.length()) continue;
      Matcher line = Pattern.compile("\\d+\\.\\d+").matcher(head.substring(release));
      ServerVersion server =
          line.lookingAt() ? ServerVersion.ofLabel(family + "-" + line.group()) : null;
      if (server != null) return server.rdbVersion();
    }
    RdbVersion withTemplates = ServerVersion.REDIS_8_10.rdbVersion();
    return file.as(withTemplates).templates().isEmpty() ? null : withTemplates;
  }
}
