package rdbkit.cli.restore;

import rdbkit.format.io.Bytes;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.resp.Command;

/** A key's state, as RESTORE takes it. An absent key has the image {@link #ABSENT}. */
record Image(Bytes payload, long expiresAtMillis) {
  static final Image ABSENT = new Image(Bytes.utf8(""), KeyRecord.NO_EXPIRY);

  private static final byte[] NO_TIME = Bytes.utf8("0").array();
  private static final byte[] REPLACE = Bytes.utf8("REPLACE").array();
  private static final byte[] ABSTTL = Bytes.utf8("ABSTTL").array();

  boolean isAbsent() {
    return payload.length() == 0;
  }

  boolean expires() {
    return expiresAtMillis != KeyRecord.NO_EXPIRY;
  }

  /** The command that gives a key this image, under the names of {@code mark}. */
  Command commandFor(Bytes key, Mark mark, boolean replaces) {
    if (isAbsent()) return Command.of(mark.unlink.array(), key.array());
    // To RESTORE, a time of zero means none.
    byte[] time =
        expires() ? Bytes.utf8(Long.toString(Math.max(1, expiresAtMillis))).array() : NO_TIME;
    Command restore = Command.of(mark.restore.array(), key.array(), time, payload.array());
    if (replaces) restore.add(REPLACE);
    return expires() ? restore.add(ABSTTL) : restore;
  }
}
