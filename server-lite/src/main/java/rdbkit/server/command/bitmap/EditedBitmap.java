package rdbkit.server.command.bitmap;

import rdbkit.format.io.Slice;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.EventClass;
import rdbkit.server.keyspace.StringValue;

/** A command's first key, created or padded to hold a given bit, and whether that changed it. */
final class EditedBitmap {
  private final Call call;
  private final StringValue string;
  private final boolean grown;
  private boolean changed;

  EditedBitmap(Call call, long lastBit) {
    this.call = call;
    int length = (int) (lastBit >> 3) + 1;
    StringValue found = call.db().writeString(call.arg(1));
    call.requireRoomToPad(length - (found == null ? 0L : found.length()));
    grown = found == null || found.length() < length;
    string = found == null ? new StringValue(new byte[0]) : found;
    if (grown) string.write(length, new Slice());
    if (found == null) call.db().put(call.arg(1), string);
  }

  long get(long offset, int width) {
    return Bits.get(bytesOf(offset, width), offset & 7, width);
  }

  void set(long offset, int width, long value) {
    Slice old = bytesOf(offset, width);
    Slice edited = Slice.of(old.toByteArray());
    Bits.set(edited.array(), offset & 7, width, value);
    changed |= grown || !edited.contentEquals(old);
    string.write((int) (offset >> 3), edited);
  }

  /** The bytes that hold these bits, as far as the string has them. */
  private Slice bytesOf(long offset, int width) {
    int end = (int) Math.min(string.length(), (offset + width + 7) >> 3);
    return string.view((int) Math.min(end, offset >> 3), end);
  }

  /** Padding alone, when every write was refused, is logged and not notified. */
  void report() {
    if (changed) call.changed(call.arg(1), EventClass.STRING, "setbit");
    else if (grown) call.addChanges(1);
  }
}
