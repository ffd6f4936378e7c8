package rdbkit.server.script.library;

import org.luaj.vm2.LuaString;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.server.script.lua.Machine;
import rdbkit.server.script.lua.Values;

/** A string being built for a script, which pays for it as it grows. */
final class Output {
  private final Machine machine;
  private final ByteBuilder bytes = new ByteBuilder(32);

  Output(Machine machine) {
    this.machine = machine;
  }

  int length() {
    return bytes.length();
  }

  Output add(int oneByte) {
    grow(1);
    bytes.write(oneByte);
    return this;
  }

  Output add(String text) {
    return add(Values.string(text));
  }

  Output add(LuaString string) {
    return add(string, 0, string.m_length);
  }

  Output add(LuaString string, int start, int end) {
    grow(end - start);
    bytes.write(string.m_bytes, string.m_offset + start, end - start);
    return this;
  }

  /** The low {@code byteCount} bytes; beyond eight come zeros. */
  Output addInteger(long value, int byteCount, boolean bigEndian) {
    for (int i = 0; i < byteCount; i++) {
      int significance = bigEndian ? byteCount - 1 - i : i;
      add(significance < Long.BYTES ? (int) (value >>> (8 * significance)) : 0);
    }
    return this;
  }

  LuaString finish() {
    return machine.string(bytes.array(), 0, bytes.length());
  }

  private void grow(int byteCount) {
    machine.requireWithinLimit((long) bytes.length() + byteCount);
    machine.spend(1 + byteCount / 32);
  }
}
