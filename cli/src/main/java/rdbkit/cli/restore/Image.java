package rdbkit.cli.restore;

import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.resp.Command;

/** A key's state, as RESTORE takes it. An absent key has the image {@link #ABSENT}. */
record Image(Bytes payload, long expiresAtMillis) {
  static final Image ABSENT = new Image(Bytes.utf8(""), KeyRecord.NO_EXPIRY);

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
    byte[] time = Bytes.utf8(expires() ? Long.toString(Math.max(1, expiresAtMillis)) : "0").array();
    Command restore = Command.of(mark.restore.array(), key.array(), time, payload.array());
    if (replaces) restore.add(Slice.utf8("REPLACE"));
    return expires() ? restore.add(Slice.utf8("ABSTTL")) : restore;
  }
}
